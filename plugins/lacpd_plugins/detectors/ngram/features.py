"""The hashed n-grams of a batch of sentences. Training and scoring share this one definition."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from lacpd_bench import Floats, Integers
from lacpd_plugins.detectors.ngram.tokens import tokens_of

Hashes = NDArray[np.uint64]


class View(NamedTuple):
    """One way to spell a sentence. Its n-grams of these sizes hash into 2**bits columns."""

    name: str
    sizes: tuple[int, ...]
    bits: int
    # Training multiplies the view's features by this, so a lower one is regularised harder.
    emphasis: float


# "Smith smiled, nodding" is "X xed , xing" as a style, "X x , xing" as a frame and "X5 x6 , x7"
# as a rhythm. These three say little of the topic, and so carry over to new domains.
VIEWS = (
    View("words", (1, 2), 20, 1.0),
    View("style", (1, 2, 3), 18, 0.5),
    View("frame", (4,), 17, 0.6),
    View("rhythm", (1, 2), 14, 0.4),
    View("characters", (3, 5), 19, 0.3),
)
*_FIRST_COLUMNS, COLUMNS = accumulate((2**view.bits for view in VIEWS), initial=0)

# How many of the commonest words each view keeps as they are.
COMMON_WORDS = 150
_FRAME_WORDS = 40

_SUFFIXES = ("ing", "ed", "ly", "ion", "s", "al", "ive", "ment", "er", "y")
_LONGEST_RHYTHM = 12
_EDGE = " "
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_COLUMN_BITS = COLUMNS.bit_length()
# Small enough for the processor's cache, and for a row and a column to share 32 bits.
_BATCH_SENTENCES = 256


class Features(NamedTuple):
    """Sentence i has each of `columns[starts[i] : starts[i + 1]]`, at the value `values[i]`."""

    columns: NDArray[np.int32]
    starts: Integers
    values: Floats
    lengths: Integers


def features_of(sentences: Sequence[str], common: Sequence[str]) -> Iterator[Features]:
    """The features of each batch of sentences. `common` lists the commonest words in order."""
    speller = _Speller({word: rank for rank, word in enumerate(common)})
    for start in range(0, len(sentences), _BATCH_SENTENCES):
        batch = [tokens_of(text) for text in sentences[start : start + _BATCH_SENTENCES]]
        yield _batch_features(batch, speller)


def emphasis_by_column() -> Floats:
    return np.repeat([view.emphasis for view in VIEWS], [2**view.bits for view in VIEWS])


class _Speller(dict[str, bytes]):
    """Each token's hash in the four views of tokens, worked out once."""

    def __init__(self, ranks: Mapping[str, int]) -> None:
        self._ranks = ranks

    def __missing__(self, token: str) -> bytes:
        hashes = (crc32(text.encode()).to_bytes(4, "little") for text in self._spellings(token))
        self[token] = packed = b"".join(hashes)
        return packed

    def _spellings(self, token: str) -> tuple[str, str, str, str]:
        word, first = token.lower(), token[0]
        if not first.isalnum():
            return word, word, word, word
        case = "0" if first.isdigit() else "X" if first.isupper() else "x"
        suffix = next(filter(word.endswith, _SUFFIXES), "") if case == "x" else ""
        rank = self._ranks.get(word, COMMON_WORDS)
        return (
            word,
            word if rank < COMMON_WORDS else f"<{case}{suffix}",
            word if rank < _FRAME_WORDS else f"<{case}{word.endswith('ing')}",
            f"<{case}{min(len(word), _LONGEST_RHYTHM)}",
        )


def _batch_features(batch: Sequence[Sequence[str]], speller: _Speller) -> Features:
    lengths = np.array([len(tokens) for tokens in batch], np.int64)
    padded = chain.from_iterable((_EDGE, *tokens, _EDGE) for tokens in batch)
    spelt = np.frombuffer(b"".join(map(speller.__getitem__, padded)), "<u4").reshape(-1, 4)
    texts = [f" {' '.join(tokens).lower()} ".encode() for tokens in batch]

    row_keys = np.arange(len(batch) + 1, dtype=np.uint32) << _COLUMN_BITS
    token_rows = np.repeat(row_keys[:-1], lengths + 2)
    byte_rows = np.repeat(row_keys[:-1], [len(text) for text in texts])
    symbols = [*spelt.T, np.frombuffer(b"".join(texts), np.uint8)]
    rows = [token_rows] * 4 + [byte_rows]
    keys = np.concatenate(
        [
            found + np.uint32(first)
            for view, first, units, owners in zip(VIEWS, _FIRST_COLUMNS, symbols, rows, strict=True)
            for found in _ngram_keys(view, units.astype(np.uint64), owners)
        ]
    )
    # An n-gram counts once in a sentence, however often it recurs.
    keys.sort()
    keys = keys[np.concatenate(([True], keys[1:] != keys[:-1]))]
    columns = (keys & (2**_COLUMN_BITS - 1)).astype(np.int32)
    values = np.asarray((lengths + 2) ** -0.5, np.float64)
    return Features(columns, np.searchsorted(keys, row_keys), values, lengths)


def _ngram_keys(
    view: View, symbols: Hashes, rows: NDArray[np.uint32]
) -> Iterator[NDArray[np.uint32]]:
    """For each size, the row and column of every n-gram that lies inside one sentence."""
    hashes = (symbols + np.uint64(1)) * _MIXER
    for size in range(1, max(view.sizes) + 1):
        if size > 1:
            hashes = ((hashes[:-1] ^ (hashes[:-1] >> np.uint64(29))) + symbols[size - 1 :]) * _MIXER
        if size in view.sizes:
            first, last = rows[: len(hashes)], rows[size - 1 :]
            yield ((hashes >> np.uint64(64 - view.bits)).astype(np.uint32) + first)[first == last]
