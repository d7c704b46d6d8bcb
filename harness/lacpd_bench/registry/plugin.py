"""A configured plugin, with the spec and the cache key that belong to it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, dataclass, replace
from functools import cached_property
from itertools import chain, combinations, islice
from pathlib import Path
from typing import Any, Self

from lacpd_bench.domain import protocols
from lacpd_bench.environment import user_path
from lacpd_bench.errors import BenchError, PluginError, UsageError
from lacpd_bench.registry.discovery import Entry, describe
from lacpd_bench.registry.identity import class_digest, digest, has_source
from lacpd_bench.registry.objects import keep_digest, object_digest
from lacpd_bench.registry.options import option_text, options_of
from lacpd_bench.registry.specs import Spec
from lacpd_bench.registry.state import attributes_of, changed_state, fitted_fields

# Every set of up to 12 options that later releases may have added.
_MOST_EARLIER_RELEASES = 2**12


@dataclass(frozen=True, eq=False)
class Plugin:
    """`options` are as the user chose them, and `state` is what fitting then changed.

    `code` is a digest that stands for the plugin's code, where its files do not say what runs.
    """

    entry: Entry
    given: Spec
    instance: Any
    options: Mapping[str, Any]
    state: str | None = None
    code: str | None = None
    suffix: str = ""

    @property
    def name(self) -> str:
        return self.entry.name

    def numbered(self, number: int) -> Self:
        """This plugin under a name that tells it from others of the same spec."""
        return replace(self, suffix=f"-{number}")

    @cached_property
    def spec(self) -> str:
        """The canonical spec: options sorted, defaults and those outside the identity left out."""
        counted = self.counted_options.items()
        chosen = {name: text for name, text in counted if text != self._default(name)}
        return str(Spec(self.name + self.suffix, chosen))

    @property
    def counted_options(self) -> dict[str, str]:
        """Every option that can change a result, as text, defaults included."""
        return {
            name: option_text(value)
            for name, value in self.options.items()
            if name not in self.runtime_options
        }

    def _default(self, name: str) -> str | None:
        option = self._declared.get(name)
        return None if option is None or option.default is MISSING else option_text(option.default)

    @cached_property
    def _declared(self) -> Mapping[str, Any]:
        return options_of(type(self.instance))

    # The cache key

    @cached_property
    def key(self) -> str:
        """The identity under which this plugin's results are cached."""
        return self._key_with(self._keyed_options())

    @property
    def tag(self) -> str:
        """The spec and the key, for naming a detector outside the store."""
        return f"{self.spec}@{self.key}"

    def is_tagged(self, tag: str) -> bool:
        """Whether the tag is this detector's, now or in an earlier release.

        That release may have lacked options that are at their default here, or have counted the
        path of the weights, which the tag's spec then gives.
        """
        spec, _, key = tag.rpartition("@")
        if key == self.key:
            return True
        try:
            earlier = Spec.parse(spec)
        except UsageError:
            return False
        if earlier.name != self.name:
            return False
        options = self._keyed_options()
        paths = {name: earlier.options[name] for name in self._paths if name in earlier.options}
        unset = [name for name, text in options.items() if text == self._default(name)]
        absences = chain.from_iterable(combinations(unset, n) for n in range(len(unset) + 1))
        return any(
            self._key_with({name: text for name, text in spelled.items() if name not in absent})
            == key
            for absent in islice(absences, _MOST_EARLIER_RELEASES)
            for spelled in ([options, options | paths] if paths else [options])
        )

    def _keyed_options(self) -> dict[str, str]:
        return self.counted_options | {name: self._default(name) or "" for name in self._paths}

    def _key_with(self, options: Mapping[str, str]) -> str:
        version, *others = self._identity
        return digest(self.entry.kind, self.name, version, options, *others)

    @cached_property
    def _identity(self) -> list[str | None]:
        """All that the key holds beside the options. Stored keys depend on this order."""
        instance = self.instance
        with self.reporting_errors("while identifying itself"):
            version = instance.version if isinstance(instance, protocols.Versioned) else ""
            code = self.code
            # Scores are expensive, so an installed detector's code counts only through its version.
            if code is None and self.entry.kind != "detector":
                cls = type(instance)
                code = class_digest(cls) if has_source(cls.__module__) else object_digest(cls, {})
            parts = [str(version), self._fingerprint, code, fitted_fields(instance), self.state]
            later = [self.suffix, "whole documents" if self.scores_documents else ""]
            return [*parts, *filter(None, later)]

    @cached_property
    def _fingerprint(self) -> str | None:
        if not isinstance(self.instance, protocols.Fingerprinted):
            return None
        with self.reporting_errors("in fingerprint()"):
            found = self.instance.fingerprint()
        return None if found is None else str(found)

    @cached_property
    def _paths(self) -> list[str]:
        """The options that name files here whose content the fingerprint stands for."""
        if not isinstance(self.instance, protocols.HasPathOptions) or self._fingerprint is None:
            return []
        values = {name: self.options.get(name) for name in self.instance.path_options}
        return [name for name, value in values.items() if existing_path(value)]

    def with_object_digest(self) -> Self:
        """This plugin, identified by what its object now holds and reads."""
        with self.reporting_errors("while identifying itself"):
            return replace(self, code=object_digest(type(self.instance), self._object_state()))

    def keep_object_digest(self) -> None:
        """Call after a run, so that a cache which the object filled does not change its key."""
        if self.code is not None and not self.entry.registered:
            keep_digest(self.code, type(self.instance), self._object_state())

    def _object_state(self) -> dict[str, Any]:
        ignored = {*self.runtime_options, *self._paths}
        return {k: value for k, value in attributes_of(self.instance).items() if k not in ignored}

    # The optional members that several steps ask for, with their defaults

    @cached_property
    def runtime_options(self) -> tuple[str, ...]:
        has_some = isinstance(self.instance, protocols.HasRuntimeOptions)
        return tuple(self.instance.not_in_identity) if has_some else ()

    @cached_property
    def scores_documents(self) -> bool:
        detector = self.instance
        return isinstance(detector, protocols.DocumentDetector) and bool(
            not isinstance(detector, protocols.OptionallyWholeDocuments) or detector.whole_documents
        )

    @cached_property
    def context_size(self) -> int:
        """How many earlier sentences a detector of single sentences is given."""
        if self.scores_documents or not isinstance(self.instance, protocols.ContextDetector):
            return 0
        return int(self.instance.context)

    @property
    def replays_dataset(self) -> bool:
        return isinstance(self.instance, protocols.ReplaysDataset) and self.instance.replays_dataset

    @property
    def trainable(self) -> bool:
        return isinstance(self.instance, protocols.TrainableSegmenter | protocols.FitsOnDocuments)

    @property
    def needs_text(self) -> bool:
        return isinstance(self.instance, protocols.NeedsText) and self.instance.needs_text

    @property
    def shortest_cuttable(self) -> int | None:
        has_one = isinstance(self.instance, protocols.HasMinimumLength)
        stated = self.instance.shortest_cuttable if has_one else None
        return None if stated is None else int(stated)

    @property
    def higher_is_better(self) -> bool | None:
        metric = self.instance
        return metric.higher_is_better if isinstance(metric, protocols.HasDirection) else True

    @property
    def column_title(self) -> str | None:
        """The metric's own title, with its options as in its spec."""
        if isinstance(self.instance, protocols.HasColumnTitle) and self.instance.column_title:
            return f"{self.instance.column_title}{self.spec.removeprefix(self.name)}"
        return None

    def unavailable(self) -> str | None:
        with self.reporting_errors("in unavailable()"):
            can_say = isinstance(self.instance, protocols.ChecksAvailability)
            return self.instance.unavailable() if can_say else None

    def not_ready(self) -> str | None:
        with self.reporting_errors("in not_ready()"):
            can_say = isinstance(self.instance, protocols.ChecksReadiness)
            return self.instance.not_ready() if can_say else None

    def for_detector(self, tag: str | None) -> Self:
        """This segmenter, with whatever it bundles for the detector of that tag."""
        if not isinstance(self.instance, protocols.AdaptsToDetector):
            return self
        with self.reporting_errors("in for_detector()"):
            adapted = self.instance.for_detector(tag) or self.instance
            state = digest(self.state, changed_state(self.instance, adapted))
            return replace(self, instance=adapted, state=state)

    # Errors

    def failure(self, where: str, error: Exception) -> BenchError:
        """The error to show for something that the plugin raised."""
        if isinstance(error, BenchError):
            return error
        return PluginError(f"The {self.entry.kind} '{self.spec}' failed {where}: {describe(error)}")

    @contextmanager
    def reporting_errors(self, where: str) -> Iterator[None]:
        """Turn what the block raises into an error that names the plugin."""
        try:
            yield
        except BenchError:
            raise
        except Exception as error:
            raise self.failure(where, error) from error


def existing_path(value: object) -> Path | None:
    """The file or folder that an option's value names, if it names one."""
    path = user_path(value) if value and isinstance(value, str | Path) else None
    return path if path and os.path.exists(path) else None  # noqa: PTH110 (never raises)
