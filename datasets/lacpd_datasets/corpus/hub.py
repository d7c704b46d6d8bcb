"""WritingPrompts and XSum, read from their Parquet files on the Hugging Face hub."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

from lacpd_bench import BenchError, InputError, settings

_TRAINING_FILES = "data/train-*.parquet"

# WritingPrompts was published as NLTK tokens. Left so, its spacing would mark every human sentence.
_DETOKENIZATION = (
    (r" *<newline> *", "\n"),
    (r"`` *", '"'),
    (r" *''", '"'),
    (r"(?i)(?<=\w) (n['’]t|['’](?:s|m|d|re|ve|ll))\b", r"\1"),
    (r"(?i)(?<=\w) ?’ (s|t|m|d|re|ve|ll)\b", r"’\1"),
    (r"(?i)\b(gon|wan) na\b", r"\1na"),
    (r"(?i)\b(got) ta\b", r"\1ta"),
    (r"(?<=\S) +([,.;:!?%)\]”])", r"\1"),
    (r"([(\[$“]) +", r"\1"),
    (r"[^\S\n]*\n[^\S\n]*", "\n"),
    (r"\n{3,}", "\n\n"),
    (r" {2,}", " "),
)


def detokenize(text: str) -> str:
    for pattern, replacement in _DETOKENIZATION:
        text = re.sub(pattern, replacement, text)
    return text


@dataclass(frozen=True)
class HubDataset:
    repository: str
    revision: str
    column: str
    credit: str
    tidy: Callable[[str], str] = str


HUB_DATASETS = {
    "writingprompts": HubDataset(
        "euclaise/writingprompts",
        "35f0aa359452ba8147b34d925684fccee26679cc",
        "story",
        "WritingPrompts, by Fan, Lewis and Dauphin (2018)",
        detokenize,
    ),
    "xsum": HubDataset(
        "EdinburghNLP/xsum", "main", "document", "XSum, by Narayan, Cohen and Lapata (2018)"
    ),
}


def download(dataset: HubDataset) -> Path:
    """The folder of the training split, in the hub's own cache. Its name is the commit."""
    from huggingface_hub import snapshot_download

    try:
        folder = snapshot_download(
            dataset.repository,
            repo_type="dataset",
            revision=dataset.revision,
            allow_patterns=_TRAINING_FILES,
            local_files_only=settings().offline,
        )
    # The hub's client raises its own errors, its HTTP library's and its storage library's.
    except Exception as error:
        cause = "not downloaded yet" if settings().offline else str(error).partition("\n")[0]
        raise BenchError(
            f"Could not get {dataset.repository} from the Hugging Face hub: {cause}. "
            "To use texts of your own, pass --source FOLDER."
        ) from error
    return Path(folder)


def sample_rows(
    dataset: HubDataset, folder: Path, count: int, random: Random
) -> Iterator[tuple[int, str]]:
    """A sample of (row number, text). Only the sample is ever held in memory."""
    from pyarrow import ArrowException, parquet

    paths = sorted(folder.glob(_TRAINING_FILES))
    if not paths:
        raise BenchError(f"{dataset.repository} has no file like {_TRAINING_FILES}.")
    try:
        total = sum(parquet.read_metadata(path).num_rows for path in paths)
        chosen = set(random.sample(range(total), min(count, total)))
        texts = (text for path in paths for text in _column(path, dataset.column))
        for row, text in enumerate(texts):
            if row in chosen and text:
                yield row, dataset.tidy(text)
    except ArrowException as error:
        raise InputError(folder, None, f"holds a damaged Parquet file: {error}") from error


def _column(path: Path, name: str) -> Iterator[str | None]:
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        if name not in file.schema_arrow.names:
            raise InputError(path, None, f"has no column '{name}'")
        for batch in file.iter_batches(batch_size=1024, columns=[name]):
            yield from batch.column(0).to_pylist()
