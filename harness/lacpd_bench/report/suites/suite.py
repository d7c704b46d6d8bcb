from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal

from lacpd_bench.domain.results import ConditionResult, Estimate
from lacpd_bench.registry.specs import Spec
from lacpd_bench.report.matching import is_exactly, stored_spec

Layout = Literal["leaderboard", "methods", "sweep", "datasets"]

OTHER_CONDITIONS = "*"


@dataclass(frozen=True)
class Method:
    spec: str
    label: str | None = None
    oracle: bool = True


@dataclass(frozen=True)
class Published:
    """Figures that a paper reports. They are shown as that paper's, and never ranked."""

    source: str
    dataset: str
    segmenter: str
    oracle: bool
    options: Mapping[str, Any]
    metrics: Mapping[str, Estimate]
    conditions: Mapping[str, ConditionResult]


@dataclass(frozen=True)
class Suite:
    name: str
    title: str
    datasets: Sequence[str] = ()
    detectors: Sequence[str] = ()
    methods: Sequence[Method] = ()
    metrics: Sequence[str] = ()
    # Each swept option with its values.
    sweep: Mapping[str, Sequence[str]] = field(default_factory=dict)
    grid: bool = False
    oracle: bool = True
    limit: int | None = None
    seed: int = 0
    fit_on: str | None = None
    layout: Layout = "leaderboard"
    # The metrics to show for each condition.
    conditions: Mapping[str, Sequence[str]] = field(default_factory=dict)
    published: Sequence[Published] = ()
    # What to tell a user who cannot have the suite's own datasets or detectors.
    fallback: str = ""

    def variants(self, method: Method, options: Mapping[str, Any]) -> list[Spec]:
        """The specs that the sweep makes of a method whose segmenter has these options."""
        base = stored_spec(method.spec)
        axes = [
            [(name, value) for value in values]
            for name, values in self.sweep.items()
            if name in options
        ]
        if not axes:
            return [base]
        changes = product(*axes) if self.grid else ((one,) for axis in axes for one in axis)
        return [base.with_options(dict(change)) for change in changes]

    def method_of(self, segmenter: str, options: Mapping[str, Any]) -> Method | None:
        """The first method that gives this stored segmenter."""
        name = stored_spec(segmenter).name
        for method in self.methods:
            if stored_spec(method.spec).name == name and any(
                is_exactly(variant, segmenter, options)
                for variant in self.variants(method, options)
            ):
                return method
        return None
