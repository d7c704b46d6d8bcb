"""Expanding `--sweep h=1,3,6` into specs."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import product

from lacpd_bench.errors import UsageError
from lacpd_bench.registry.specs import Spec, option_name

Sweeps = Mapping[str, Sequence[str]]


def parse_sweeps(texts: Sequence[str]) -> dict[str, list[str]]:
    axes = []
    for text in texts:
        name, _, rest = text.partition("=")
        values = [value.strip() for value in rest.split(",")]
        if not name.strip() or not all(values):
            raise UsageError(f"--sweep {text!r} must read OPTION=VALUE,VALUE, such as h=1,3,6,8.")
        axes.append((name, values))
    return joined(axes)


def joined(axes: Iterable[tuple[str, Iterable[str]]]) -> dict[str, list[str]]:
    """Each option once, with all the distinct values given for it."""
    sweeps: dict[str, list[str]] = {}
    for name, values in axes:
        sweeps.setdefault(option_name(name), []).extend(values)
    return {name: list(dict.fromkeys(values)) for name, values in sweeps.items()}


def variant_count(options: Container[str], sweeps: Sweeps, grid: bool) -> int:
    sizes = [len(values) for name, values in sweeps.items() if name in options]
    return math.prod(sizes) if grid else max(1, sum(sizes))


def variants(base: Spec, options: Container[str], sweeps: Sweeps, grid: bool) -> Iterator[Spec]:
    """The spec with one of its `options` changed at a time, or with `grid` in all combinations."""
    own = {name: values for name, values in sweeps.items() if name in options}
    if grid or not own:
        for values in product(*own.values()):
            yield base.with_options(dict(zip(own, values, strict=True)))
    else:
        for name, choices in own.items():
            for value in choices:
                yield base.with_options({name: value})
