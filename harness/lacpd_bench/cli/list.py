"""`lacpd-bench list`."""

import json
import textwrap
from collections.abc import Iterator
from dataclasses import asdict
from typing import Annotated

import typer

from lacpd_bench.cli import options
from lacpd_bench.errors import UsageError, suggest
from lacpd_bench.registry.discovery import LISTED, Listed
from lacpd_bench.registry.listing import OptionInfo, PluginInfo, listing
from lacpd_bench.text.safety import printable

app = typer.Typer()

_WIDTH = 100
_NAME_WIDTH = 24


@app.command()
def list_plugins(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]", help="datasets, detectors, segmenters, metrics or suites."
        ),
    ] = None,
    format: options.PlainFormat = options.Plain.TABLE,
) -> None:
    """List the plugins: their origin, options and defaults, and whether each can run here.

    With a KIND, each option is explained too.
    """
    found = {chosen: listing(chosen) for chosen in _kinds(kind)}
    if format is options.Plain.JSON:
        print(json.dumps([asdict(item) for items in found.values() for item in items], indent=2))
        return
    sections = []
    for name, plugins in found.items():
        for origin in dict.fromkeys(plugin.origin for plugin in plugins):
            own = (plugin for plugin in plugins if plugin.origin == origin)
            lines = (line for plugin in own for line in _lines(plugin, explain=kind is not None))
            sections.append("\n".join([f"{name.capitalize()}s from {origin}", *lines]))
    print(printable("\n\n".join(sections)))


def _kinds(word: str | None) -> tuple[Listed, ...]:
    if word is None:
        return LISTED
    if matching := tuple(kind for kind in LISTED if word.lower() in (kind, f"{kind}s")):
        return matching
    raise UsageError(f"There is no kind '{word}'. {suggest(word, (f'{k}s' for k in LISTED))}")


def _lines(plugin: PluginInfo, explain: bool) -> Iterator[str]:
    yield _row(f"  {plugin.name}", plugin.summary)
    if plugin.unavailable:
        yield _row("", f"CANNOT RUN HERE: {plugin.unavailable}")
    if explain:
        for option in plugin.options:
            choices = f"({', '.join(option.choices)})" if option.choices else ""
            yield _row(f"    {_setting(option)}", f"{option.help} {choices}".strip())
    elif plugin.options:
        yield _row("", " ".join(map(_setting, plugin.options)))


def _setting(option: OptionInfo) -> str:
    return f"{option.name}={'(required)' if option.default is None else option.default}"


def _row(head: str, text: str) -> str:
    indent = " " * _NAME_WIDTH
    first = f"{head}  ".ljust(_NAME_WIDTH)
    wrapped = textwrap.fill(
        text, _WIDTH, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False
    )
    return wrapped or head
