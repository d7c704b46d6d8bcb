"""The built-in detectors."""

from lacpd_bench import hookimpl


@hookimpl
def lacpd_detectors() -> dict[str, str]:
    return {
        "recorded": f"{__name__}.recorded:Recorded",
    }
