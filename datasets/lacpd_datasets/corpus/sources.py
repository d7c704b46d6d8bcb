"""The human texts: from the hub, from a folder, or from any dataset."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from random import Random

from lacpd_bench import (
    BenchError,
    InputError,
    UsageError,
    letters,
    load_dataset,
    note,
    read_blocks,
    user_path,
)
from lacpd_datasets.corpus.card import CARD
from lacpd_datasets.corpus.hub import HUB_DATASETS, download, sample_rows
from lacpd_datasets.corpus.journal import JOURNAL

_TEXT_SUFFIXES = (".txt", ".text", ".md", ".markdown")
_HIDDEN = re.compile(r"(?:^|/)(?:\.|~\$|__MACOSX/)")
# Both tokenizers take quadratic time on an unbroken run of characters, and no prose has one.
_OVERLONG_RUN = re.compile(r"(?<!\S)\S{1000}|(?<!\s)\s{1000}")


@dataclass(frozen=True, slots=True)
class HumanText:
    source: str
    id: str
    family: str
    text: str


@dataclass(frozen=True)
class Source:
    name: str
    description: str
    texts: Sequence[HumanText]


_Entry = tuple[str, str | None, str]  # id, family, text


def load_sources(
    specs: Iterable[str], wanted: int, seed: int, encoding: str | None = None
) -> list[Source]:
    """Read each source, without repeated texts. The hub's are sampled down to `wanted`."""
    sources: list[Source] = []
    seen: set[bytes] = set()
    for spec in dict.fromkeys(specs):
        name, description, entries = _open(spec, wanted, Random(f"{seed}/{spec}"), encoding)
        if any(source.name == name for source in sources):
            name = f"{name}-{len(sources) + 1}"
        texts = list(_usable(name, entries, seen))
        if not texts:
            raise BenchError(f"The source {spec} holds no human text of its own.")
        Random(f"{seed}/{name}").shuffle(texts)
        sources.append(Source(name, description, texts))
    return sources


def interleave(sources: Iterable[Source]) -> list[HumanText]:
    """One text from each source in turn, which gives the sources equal shares."""
    rounds = zip_longest(*(source.texts for source in sources))
    return [text for texts in rounds for text in texts if text]


def _open(
    spec: str, wanted: int, random: Random, encoding: str | None
) -> tuple[str, str, Iterable[_Entry]]:
    if dataset := HUB_DATASETS.get(spec.lower()):
        folder = download(dataset)
        rows = sample_rows(dataset, folder, wanted, random)
        description = f"{dataset.credit}; {dataset.repository} at {folder.name}"
        return spec.lower(), description, ((str(row), None, text) for row, text in rows)
    path = user_path(spec)
    if spec and path.is_dir():
        return path.resolve().name, "a folder of texts", _folder_entries(path, encoding)
    if path.suffix.lower() in _TEXT_SUFFIXES and path.is_file():
        return path.stem, "one text", [(path.name, None, "".join(read_blocks(path, encoding)))]
    name = path.stem if path.is_file() else spec.partition(":")[0]
    return name, "the longest human passage of each document of a dataset", _dataset_entries(spec)


def _folder_entries(folder: Path, encoding: str | None) -> Iterator[_Entry]:
    files = (p for p in folder.rglob("*") if p.is_file() and not _is_data_card(p))
    names = sorted(path.relative_to(folder).as_posix() for path in files)
    visible = [name for name in names if not _HIDDEN.search(name)]
    readable = [name for name in visible if name.lower().endswith(_TEXT_SUFFIXES)]
    if not readable:
        raise InputError(folder, None, "holds no .txt or .md file")
    if others := len(visible) - len(readable):
        note(f"{folder}: left out {others:,} files that are neither .txt nor .md.")
    for name in readable:
        yield name, None, "".join(read_blocks(folder / name, encoding))


def _is_data_card(path: Path) -> bool:
    """A corpus may be built inside its source folder, and must not become a source."""
    return path.name == CARD and path.with_name(JOURNAL).exists()


def _dataset_entries(spec: str) -> Iterator[_Entry]:
    try:
        dataset = load_dataset(spec)
    except UsageError as error:
        kinds = f"{', '.join(HUB_DATASETS)}, a folder of texts, or a dataset"
        raise UsageError(f"--source takes {kinds}. {error}") from error
    for document in dataset.documents():
        runs = [run.span() for run in re.finditer("H+", letters(document.labels))]
        if runs and document.sentences:
            passages = (" ".join(map(str.strip, document.sentences[a:b])) for a, b in runs)
            yield document.id, document.family, max(passages, key=len)


def _usable(source: str, entries: Iterable[_Entry], seen: set[bytes]) -> Iterator[HumanText]:
    """Leave out repeats, since two copies of one text could land in two splits."""
    repeated = not_prose = 0
    for identifier, family, text in entries:
        digest = hashlib.sha256("".join(text.casefold().split()).encode()).digest()
        if not text.strip() or _OVERLONG_RUN.search(text):
            not_prose += 1
        elif digest in seen:
            repeated += 1
        else:
            seen.add(digest)
            yield HumanText(source, identifier, family or f"{source}/{identifier}", text)
    if repeated or not_prose:
        note(f"{source}: left out {repeated:,} repeated texts and {not_prose:,} with no prose.")
