"""Fits an LLM piece between its neighbours, so that layout does not give the boundary away."""

import re
import textwrap
from collections import Counter
from collections.abc import Sequence

from lacpd_datasets.corpus.language import is_stop_word
from lacpd_datasets.corpus.plan import Job
from lacpd_datasets.corpus.protocol import Seam

_SENTENCE_END = r"[.!?…][\"'”’)\]]*"
_SENTENCE_GAP = re.compile(rf"({_SENTENCE_END})([^\S\n]+)(?=[\"'“‘(]?[A-Z])")
_LINE_BREAK = re.compile(r"(?<=\S)\s*\n\s*")
_BREAK_IN_SENTENCE = re.compile(r"[a-z,] *\n *[a-z]")
_WIDEST_WRAP = 120


def fit(text: str, job: Job, written: Sequence[str]) -> tuple[str, list[str]]:
    """The next piece, led by the gap before it, and the names of the changes to its two ends."""
    piece = len(written)
    before, after = job.layout.seams_around(piece)
    opened = _fit_opening(text, before)
    closed = _fit_ending(opened, after)
    edits = ["opening"] * (opened != text) + ["ending"] * (closed != opened)
    gap = "" if closed.startswith(tuple(",;:.!?")) else job.gap_before(piece)
    column = len(("".join(written) + gap).rpartition("\n")[2])
    return gap + _space_like(job.window_text, closed, column), edits


def _fit_opening(text: str, seam: Seam | None) -> str:
    text = re.sub(r"\A(?:\.{2,}|…)\s*", "", text)
    if seam is not Seam.WITHIN_SENTENCE:
        text = text.lstrip(",;:.!? \n")
        return text[:1].upper() + text[1:]
    first = re.match(r"[A-Z][a-z]*\b", text)
    if first and first[0] != "I" and is_stop_word(first[0]):
        return text[0].lower() + text[1:]
    return text


def _fit_ending(text: str, seam: Seam | None) -> str:
    if seam is Seam.WITHIN_SENTENCE:
        return re.sub(r"[.!?…\s]+([\"'”’)\]]*)\Z", r"\1", text)
    if seam is Seam.BETWEEN_SENTENCES and not re.search(rf"{_SENTENCE_END}\Z", text):
        return text.rstrip(",;:—–- \n") + "."
    return text


def _space_like(human: str, text: str, column: int) -> str:
    """Lay out `text` with the sentence spacing, paragraph breaks and line width of `human`."""
    sentence_gap = _commonest([gap for _, gap in _SENTENCE_GAP.findall(human)], " ")
    paragraphs = [
        _SENTENCE_GAP.sub(lambda end: end[1] + sentence_gap, " ".join(line.split()))
        for line in text.splitlines()
        if line.strip()
    ]
    breaks = _LINE_BREAK.findall(human)
    if width := _wrap_width(human):
        breaks = [gap for gap in breaks if gap.strip(" ") != "\n" or gap.endswith("  ")]
        if not breaks:
            paragraphs = [sentence_gap.join(paragraphs)]
        paragraphs = [
            _wrap(paragraph, width, 0 if index else column)
            for index, paragraph in enumerate(paragraphs)
        ]
    return _commonest(breaks, sentence_gap).join(paragraphs)


def _wrap_width(text: str) -> int | None:
    """The line width of a text that was wrapped by hand or by an editor."""
    lines = [line for line in text.splitlines() if line.strip()]
    width = max(map(len, lines))
    wrapped = width <= _WIDEST_WRAP and len(_BREAK_IN_SENTENCE.findall(text)) > len(lines) / 4
    return width if wrapped else None


def _wrap(paragraph: str, width: int, column: int) -> str:
    return textwrap.fill(
        paragraph,
        width,
        initial_indent=" " * column,
        break_long_words=False,
        break_on_hyphens=False,
    ).lstrip()


def _commonest(gaps: list[str], default: str) -> str:
    return Counter(gaps).most_common(1)[0][0] if gaps else default
