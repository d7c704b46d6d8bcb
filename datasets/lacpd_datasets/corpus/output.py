"""Writes the corpus folder."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from lacpd_bench import UsageError, progress
from lacpd_datasets.coauthored import MANIFEST
from lacpd_datasets.corpus.card import CARD, make_card
from lacpd_datasets.corpus.journal import JOURNAL
from lacpd_datasets.corpus.manifest import make_manifest
from lacpd_datasets.corpus.outcomes import Outcome
from lacpd_datasets.corpus.pairs import PairDraw
from lacpd_datasets.corpus.project import Project
from lacpd_datasets.corpus.protocol import SPLIT_SHARES
from lacpd_datasets.corpus.records import Record
from lacpd_datasets.corpus.splits import balanced_subset, split_families

BALANCED = "test_bal200"
PAIRS = "pairs.json"


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a build would overwrite files that it did not write."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"--output takes a folder, and {folder} is a file.")
    if (folder / JOURNAL).exists():
        return
    for name in (*(f"{split}.jsonl" for split in (*SPLIT_SHARES, BALANCED)), PAIRS, CARD, MANIFEST):
        if (folder / name).exists():
            raise UsageError(f"A build would overwrite {folder / name}. Choose another --output.")


def write_corpus(
    folder: Path, project: Project, outcomes: Sequence[Outcome], spent: int
) -> dict[str, Any]:
    """Write every file, replace the old ones only then, and return the manifest."""
    files = _divide([outcome for outcome in outcomes if outcome.kept], project.options.seed)
    draw = PairDraw(sum(bool(o.job.layout.seams) for o in files["train"]), project.options.seed)
    total = sum(map(len, files.values()))
    with ExitStack() as stack, progress("Writing", total) as advance:
        for name, members in files.items():
            file = stack.enter_context(_replacing(folder / f"{name}.jsonl"))
            for record in map(Record.of, members):
                (draw.offer if name == "train" else draw.bar)(record)
                line = record.as_json(project.options.model, project.prompts.version)
                file.write(json.dumps(line) + "\n")
                advance()
        pairs = draw.draw()
        manifest = make_manifest(project, outcomes, files, len(pairs["original"]), spent)
        for name, text in (
            (PAIRS, json.dumps(pairs, indent=1) + "\n"),
            (CARD, make_card(manifest)),
            (MANIFEST, json.dumps(manifest, indent=2) + "\n"),
        ):
            stack.enter_context(_replacing(folder / name)).write(text)
    return manifest


def _divide(kept: Sequence[Outcome], seed: int) -> dict[str, list[Outcome]]:
    splits = split_families([outcome.job for outcome in kept], seed)
    files = {
        split: [outcome for outcome in kept if splits[outcome.job.source.family] == split]
        for split in SPLIT_SHARES
    }
    balanced = balanced_subset((outcome.job for outcome in files["test"]), seed)
    return files | {BALANCED: [outcome for outcome in files["test"] if outcome.job.id in balanced]}


@contextmanager
def _replacing(path: Path) -> Iterator[TextIO]:
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("w", encoding="utf-8", newline="\n") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
