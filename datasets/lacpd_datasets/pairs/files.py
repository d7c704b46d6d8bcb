"""Find and read files in Fast-DetectGPT's format: parallel lists of human and LLM texts."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lacpd_bench import InputError, note
from lacpd_datasets.readers.json_values import json_records

_HUMAN_KEYS = ("original",)
_LLM_KEYS = ("sampled", "rewritten")
_FORMAT = 'a pair file is one JSON object with the lists "original" and "sampled"'


def pair_files(paths: Sequence[Path]) -> dict[Path, str]:
    """Each file once, with a name that is unique among them and the same on every machine."""
    names: dict[Path, str] = {}
    seen: set[Path] = set()
    for path in paths:
        for file in _files_in(path) if path.is_dir() else [path]:
            if file.resolve() not in seen:
                seen.add(file.resolve())
                name = file.name.removesuffix(".json").removesuffix(".raw_data")
                names[file] = f"{name}~{len(names)}" if name in names.values() else name
    return names


def read_pairs(file: Path, encoding: str | None) -> Iterator[tuple[str, str]]:
    records = json_records(file, encoding)
    first = next(records, None)
    if first is None or not isinstance(first.value, dict) or next(records, None):
        raise InputError(file, None, _FORMAT)
    lists = {key.strip().lower(): value for key, value in first.value.items()}
    human, llm = _texts(file, lists, _HUMAN_KEYS), _texts(file, lists, _LLM_KEYS)
    if len(human) != len(llm):
        raise InputError(file, None, f"there are {len(human)} human but {len(llm)} LLM texts")
    return zip(human, llm, strict=True)


def _files_in(folder: Path) -> list[Path]:
    """Fast-DetectGPT keeps other JSON beside its *.raw_data.json, so those win if there are any."""
    visible = sorted(file for file in folder.rglob("*.json") if file.name[0] != ".")
    for pattern in ("*.raw_data.json", "pairs.json", "*.json"):
        if files := [file for file in visible if file.match(pattern)]:
            if others := [file.name for file in visible if not file.match(pattern)]:
                note(
                    f"{folder}: read only {pattern}, and passed over {len(others):,} other JSON "
                    f"file(s), such as {others[0]}. Name a file to have it read."
                )
            return files
    raise InputError(folder, None, "the folder holds no .json file of pairs")


def _texts(file: Path, lists: dict[str, Any], keys: Sequence[str]) -> list[str]:
    key = next((key for key in keys if key in lists), keys[0])
    if not isinstance(texts := lists.get(key), list):
        raise InputError(file, None, f'there is no list "{key}"; {_FORMAT}')
    for number, text in enumerate(texts, 1):
        if text is not None and not isinstance(text, str):
            raise InputError(file, f'item {number} of "{key}"', "it is not a text")
    return [text or "" for text in texts]
