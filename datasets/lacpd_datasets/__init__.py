"""The built-in datasets."""

from lacpd_bench import hookimpl


@hookimpl
def lacpd_datasets() -> dict[str, str]:
    return {}
