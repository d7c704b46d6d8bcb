"""A source text as windows of whole sentences, and the drawing of cuts in one of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from random import Random

from lacpd_datasets.corpus.cuts import gaps_within, may_cut_between
from lacpd_datasets.corpus.language import Range, count_tokens, sentence_ranges
from lacpd_datasets.corpus.protocol import MIN_PREFIX_SENTENCES, STRATA, Layout, Seam


@dataclass(frozen=True, slots=True)
class Piece:
    """A stretch of the source: kept if its author is H, withheld for the LLM to replace if L."""

    start: int
    end: int
    tokens: int


@dataclass(frozen=True, slots=True)
class Window:
    """The sentences from `first` up to `stop`."""

    first: int
    stop: int
    tokens: int


class Outline:
    """A text's sentences, their sizes, and the boundaries between them that may be cut."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._sentences = sentence_ranges(text)
        ends = [0, *(end for _, end in self._sentences)]
        # Close to the count of the joined text. Every piece is counted exactly before it is used.
        self._tokens_before = [0, *accumulate(count_tokens(text[a:b]) for a, b in pairwise(ends))]
        inner = (may_cut_between(text, *pair) for pair in pairwise(self._sentences))
        self._may_cut = bytes([True, *inner, True])
        self._windows: dict[int, list[Window]] = {}

    def windows(self, size: int) -> list[Window]:
        """Windows of at most `size` tokens that follow one another from the text's start."""
        if size not in self._windows:
            self._windows[size] = list(self._tile(size))
        return self._windows[size]

    def _tile(self, size: int) -> Iterator[Window]:
        first, count = 0, len(self._sentences)
        while first < count:
            window = self._longest_window(first, size) if self._may_cut[first] else None
            if window:
                yield window
            first = window.stop if window else first + 1

    def _longest_window(self, first: int, size: int) -> Window | None:
        reach = first
        while reach < len(self._sentences) and self._between(first, reach + 1) <= size:
            reach += 1
        for stop in range(reach, first, -1):
            if self._may_cut[stop]:
                span = self._sentences[first][0], self._sentences[stop - 1][1]
                if (tokens := count_tokens(self._text[slice(*span)])) <= size:
                    return Window(first, stop, tokens)
        return None

    def _between(self, first: int, stop: int) -> int:
        return self._tokens_before[stop] - self._tokens_before[first]

    def draw(
        self, window: Window, layout: Layout, stratum: str | None, random: Random
    ) -> tuple[Piece, ...] | None:
        """Cut a window at random into the layout's pieces. None if a constraint is missed."""
        start, end = self._sentences[window.first][0], self._sentences[window.stop - 1][1]
        minima = [layout.min_tokens(index) for index in range(len(layout.authors))]
        if stratum is None:
            return (Piece(start, end, window.tokens),) if window.tokens >= minima[0] else None
        least, most = (share * window.tokens for share in STRATA[stratum])
        pieces: list[Piece] = []
        for index, seam in enumerate(layout.seams):
            used = sum(piece.tokens for piece in pieces)
            room = window.tokens - sum(minima[index + 1 :])
            bounds = (used + minima[index], room) if index else (least, min(most, room))
            gap = self._draw_gap(window, seam, bounds, random)
            if gap is None or gap[0] <= start:
                return None
            pieces.append(self._piece(start, gap[0]))
            start = gap[1]
        pieces.append(self._piece(start, end))
        large_enough = all(p.tokens >= minimum for p, minimum in zip(pieces, minima, strict=True))
        return tuple(pieces) if large_enough and least <= pieces[0].tokens <= most else None

    def _piece(self, start: int, end: int) -> Piece:
        return Piece(start, end, count_tokens(self._text[start:end]))

    def _draw_gap(
        self, window: Window, seam: Seam, bounds: tuple[float, float], random: Random
    ) -> Range | None:
        """White space to cut at, with a number of the window's tokens before it within bounds."""
        least, most = bounds
        candidates = [
            index
            for index in range(window.first + MIN_PREFIX_SENTENCES, window.stop)
            if self._between(window.first, index) <= most
            and self._between(window.first, index + (seam is Seam.WITHIN_SENTENCE)) >= least
        ]
        random.shuffle(candidates)
        for index in candidates:
            sentence = self._sentences[index]
            if seam is Seam.BETWEEN_SENTENCES:
                if self._may_cut[index]:
                    return self._sentences[index - 1][1], sentence[0]
                continue
            gaps = gaps_within(self._text, sentence)
            random.shuffle(gaps)
            for gap in gaps:
                lead = count_tokens(self._text[sentence[0] : gap[0]])
                if least <= self._between(window.first, index) + lead <= most:
                    return gap
        return None
