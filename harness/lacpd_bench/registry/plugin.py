"""A configured plugin, with the spec and the cache key that belong to it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from lacpd_bench.errors import BenchError, PluginError
from lacpd_bench.registry.discovery import Entry, describe
from lacpd_bench.registry.identity import digest, source_digest
from lacpd_bench.registry.options import option_text, options_of
from lacpd_bench.registry.specs import Spec
from lacpd_bench.registry.state import changed_state, fitted_fields


@dataclass(frozen=True, eq=False)
class Plugin:
    """`options` are as the user chose them, and `state` is what fitting then changed."""

    entry: Entry
    given: Spec
    instance: Any
    options: Mapping[str, Any]
    state: str | None = None

    @property
    def name(self) -> str:
        return self.entry.name

    @cached_property
    def spec(self) -> str:
        """The canonical spec: options sorted, defaults and those outside the identity left out."""
        declared = options_of(type(self.instance))
        chosen = {
            name: text
            for name, text in self.counted_options.items()
            if text != option_text(declared[name].default)
        }
        return str(Spec(self.name, chosen))

    @cached_property
    def key(self) -> str:
        """The identity under which this plugin's results are cached."""
        with self.blamed("while identifying itself"):
            weights = self.ask("fingerprint")
            # Scores are dear, so a detector's code counts only through its declared version.
            is_detector = self.entry.kind == "detector"
            return digest(
                self.entry.kind,
                self.name,
                str(self.member("version", "")),
                self.counted_options,
                None if weights is None else str(weights),
                None if is_detector else source_digest(type(self.instance)),
                fitted_fields(self.instance),
                self.state,
            )

    @property
    def tag(self) -> str:
        """The spec and the key, for naming a detector outside the store."""
        return f"{self.spec}@{self.key}"

    @property
    def counted_options(self) -> dict[str, str]:
        """Every option in the identity as text, defaults included."""
        ignored = self.member("not_in_identity", ())
        return {
            name: option_text(value) for name, value in self.options.items() if name not in ignored
        }

    @property
    def trainable(self) -> bool:
        return callable(self.member("fit"))

    def for_detector(self, tag: str | None) -> Self:
        """This segmenter, with whatever it bundles for the detector of that tag."""
        adapted = self.ask("for_detector", tag)
        if adapted is None:
            return self
        with self.blamed("in for_detector()"):
            return replace(self, instance=adapted, state=changed_state(self.instance, adapted))

    def member(self, name: str, default: Any = None) -> Any:
        """An optional attribute of the contract."""
        return getattr(self.instance, name, default)

    def ask(self, method: str, *arguments: object) -> Any:
        """Call an optional method of the contract. None if the plugin lacks it."""
        with self.blamed(f"in {method}()"):
            function = self.member(method)
            return function(*arguments) if callable(function) else None

    def failure(self, where: str, error: Exception) -> BenchError:
        """The error to show for something that the plugin raised."""
        if isinstance(error, BenchError):
            return error
        return PluginError(f"The {self.entry.kind} '{self.spec}' failed {where}: {describe(error)}")

    @contextmanager
    def blamed(self, where: str) -> Iterator[None]:
        try:
            yield
        except BenchError:
            raise
        except Exception as error:
            raise self.failure(where, error) from error
