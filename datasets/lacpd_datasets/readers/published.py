"""The JSON layouts of other projects: the paper's parallel lists, and ALTA's pairs."""

import ast
import json
import warnings
from collections.abc import Iterator
from typing import Any

from lacpd_bench import Document, family_of_sentences
from lacpd_datasets.readers.native import Record
from lacpd_datasets.readers.values import letters_of, name_of, sentences_of, shown

# Python's parser needs several hundred times a literal's size in memory.
_LONGEST_LITERAL = 1_000_000


def holds_many_documents(record: Record) -> bool:
    """Whether this is the paper's layout, with one list of sentences for each document."""
    sentences = record.get("sampled_sentence")
    return isinstance(sentences, list) and all(isinstance(x, list) for x in sentences[:1])


def paper_records(record: Record) -> Iterator[Record]:
    """The parallel lists as one record a document."""
    count = len(record["sampled_sentence"])
    if not isinstance(record.get("source_label"), list):
        raise ValueError("'sampled_sentence' needs a list 'source_label' beside it")
    keys = ("sampled_sentence", "source_label", "id", "condition", "family", "source_family_id")
    columns = {key: record[key] for key in keys if isinstance(record.get(key), list)}
    for key, column in columns.items():
        if len(column) != count:
            raise ValueError(f"'sampled_sentence' has {count} documents, '{key}' {len(column)}")
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def paper_document(record: Record, default_id: str) -> Document:
    if record.get("source_label") is None:
        raise ValueError("'sampled_sentence' needs 'source_label' beside it")
    return _document(record, default_id, record["sampled_sentence"], record["source_label"])


def alta_document(record: Record, default_id: str) -> Document:
    pairs = record["sent_and_label"]
    if isinstance(pairs, str):
        pairs = _literal(pairs)
    if not isinstance(pairs, list | tuple):
        raise ValueError(f"sent_and_label must be a list of pairs, not {shown(pairs)}")
    for number, pair in enumerate(pairs, 1):
        if not (isinstance(pair, list | tuple) and len(pair) == 2):
            raise ValueError(f"pair {number} is {shown(pair)}, not a sentence and a label")
    return _document(record, default_id, [pair[0] for pair in pairs], [pair[1] for pair in pairs])


def _literal(text: str) -> Any:
    """A list that a spreadsheet or pandas has turned into a string. Nothing in it is run."""
    if len(text) > _LONGEST_LITERAL:
        raise ValueError("sent_and_label is too long for a string; give it as a JSON list")
    for parse in (json.loads, ast.literal_eval):
        try:
            with warnings.catch_warnings(action="ignore"):
                return parse(text.strip())
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    raise ValueError(f"sent_and_label is not a list of (sentence, label) pairs: {shown(text)}")


def _document(record: Record, default_id: str, sentences: Any, labels: Any) -> Document:
    texts, letters = sentences_of(sentences), letters_of(labels)
    if len(texts) != len(letters):
        raise ValueError(f"there are {len(texts)} sentences but {len(letters)} labels")
    family = name_of(record.get("family", record.get("source_family_id")), "family")
    return Document(
        id=name_of(record.get("id"), "id") or default_id,
        labels=letters,
        sentences=texts,
        condition=name_of(record.get("condition"), "condition"),
        family=family or family_of_sentences(texts, (letter == "L" for letter in letters)),
    )
