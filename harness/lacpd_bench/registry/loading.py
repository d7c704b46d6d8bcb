"""From a spec to a configured plugin."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, cast

from lacpd_bench import defaults
from lacpd_bench.domain.protocols import Dataset, Detector, Metric, Segmenter
from lacpd_bench.environment import user_path
from lacpd_bench.errors import BenchError, InputError, PluginError
from lacpd_bench.registry.discovery import Kind, catalog, describe
from lacpd_bench.registry.options import options_of, parse_options
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.registry.specs import Spec

SpecLike = str | Spec | os.PathLike[str]

REQUIRED_METHOD = {
    "dataset": "documents",
    "detector": "score",
    "segmenter": "segment",
    "metric": "value",
}


def resolve(kind: Kind, spec: SpecLike) -> Plugin:
    parsed = as_spec(kind, spec)
    entry = catalog().find(kind, parsed.name)
    cls: Any = entry.load()
    owner = f"The {kind} '{entry.name}'"
    if not callable(getattr(cls, REQUIRED_METHOD[kind], None)):
        raise PluginError(f"{owner} from {entry.origin} has no method {REQUIRED_METHOD[kind]}().")
    try:
        instance = parse_options(cls, parsed.options, owner)
    except BenchError:
        raise
    except Exception as error:
        raise PluginError(f"{owner} could not be created: {describe(error)}") from error
    options = {name: getattr(instance, name) for name in options_of(cls)}
    return Plugin(entry, parsed, instance, options)


def as_spec(kind: Kind, spec: SpecLike) -> Spec:
    """Parse a spec. For a dataset a path is one too, but a registered name wins."""
    if isinstance(spec, Spec):
        return spec
    text = os.fspath(spec)
    if kind != "dataset":
        return Spec.parse(text)
    name = text.partition(":")[0].strip()
    if isinstance(spec, str) and name in catalog().names(kind):
        return Spec.parse(text)
    if text and os.path.exists(user_path(text)):  # noqa: PTH110 (never raises)
        return Spec(defaults.FILE_DATASET, {"path": text})
    if not isinstance(spec, str) or _looks_like_path(text):
        raise InputError(text, None, "there is no such file")
    return Spec.parse(text)


def dataset_files(specs: Iterable[SpecLike | None]) -> Iterator[Path]:
    """Every option value of these datasets that could be the path of a file that they read."""
    for spec in filter(None, specs):
        for value in resolve("dataset", spec).options.values():
            for item in value if isinstance(value, tuple) else [value]:
                if isinstance(item, str | Path):
                    yield user_path(item)


def _looks_like_path(text: str) -> bool:
    head = text if text[1:3] in {":\\", ":/"} else text.partition(":")[0]
    return "/" in head or "\\" in head or Path(head).suffix[1:].isalpha()


def load_dataset(spec: SpecLike) -> Dataset:
    return cast(Dataset, resolve("dataset", spec).instance)


def load_detector(spec: SpecLike) -> Detector:
    return cast(Detector, resolve("detector", spec).instance)


def load_segmenter(spec: SpecLike) -> Segmenter:
    return cast(Segmenter, resolve("segmenter", spec).instance)


def load_metric(spec: SpecLike) -> Metric:
    return cast(Metric, resolve("metric", spec).instance)


def detector_tag(spec: SpecLike) -> str:
    """Text that changes whenever the detector's scores may: `SPEC@KEY`."""
    return resolve("detector", spec).tag
