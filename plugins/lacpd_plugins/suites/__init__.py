"""The paper's experiments, as suites."""

from pathlib import Path

from lacpd_bench import hookimpl

_NAMES = ("main", "ablation", "sensitivity", "regime-return", "generalization")


@hookimpl
def lacpd_suites() -> dict[str, Path]:
    return {f"paper-{name}": Path(__file__).with_name(f"paper-{name}.toml") for name in _NAMES}
