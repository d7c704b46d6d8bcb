"""Expanding `--sweep h=1,3,6` into specs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from lacpd_bench.errors import UsageError
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.registry.specs import Spec, option_name

Sweeps = Mapping[str, Sequence[str]]


def parse_sweeps(texts: Sequence[str]) -> dict[str, list[str]]:
    sweeps: dict[str, list[str]] = {}
    for text in texts:
        name, _, rest = text.partition("=")
        values = [value.strip() for value in rest.split(",")]
        if not name.strip() or not all(values):
            raise UsageError(f"--sweep {text!r} must read OPTION=VALUE,VALUE, such as h=1,3,6,8.")
        sweeps.setdefault(option_name(name), []).extend(values)
    return {name: list(dict.fromkeys(values)) for name, values in sweeps.items()}


def variant_count(plugin: Plugin, sweeps: Sweeps, grid: bool) -> int:
    sizes = [len(values) for name, values in sweeps.items() if name in plugin.options]
    return math.prod(sizes) if grid else max(1, sum(sizes))


def variants(plugin: Plugin, sweeps: Sweeps, grid: bool) -> Iterator[Spec]:
    """The plugin with one option changed at a time, or with `grid` in all combinations."""
    own = {name: values for name, values in sweeps.items() if name in plugin.options}
    if grid or not own:
        for values in product(*own.values()):
            yield plugin.given.with_options(dict(zip(own, values, strict=True)))
    else:
        for name, choices in own.items():
            for value in choices:
                yield plugin.given.with_options({name: value})
