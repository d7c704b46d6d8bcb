"""The reasons for which a reply is dropped."""

import re
from collections.abc import Sequence
from enum import StrEnum

from lacpd_datasets.corpus.journal import TOO_LONG, Reply
from lacpd_datasets.corpus.plan import Job


class Drop(StrEnum):
    EMPTY = "empty"
    TOO_SHORT = "too_short"
    CUT_OFF = "cut_off"
    REFUSED = "refused"
    REPEATS_CONTEXT = "repeats_context"
    RECITES_SOURCE = "recites_source"
    PROMPT_TOO_LONG = "prompt_too_long"


_COPIED_WORDS = 12
_COPIED_WORDS_AT_SEAM = 4

_CANNOT = r"""i(?:\scan(?:['’]t|\s?not)|\swon['’]t|\swill\snot|\smust\sdecline\sto
    |(?:['’]m|\sam)\s(?:unable|not\sable|not\sgoing)\sto)"""
_APOLOGY = r"(?:(?:i(?:['’]m|\sam)\s)?(?:\w+\s)?sorry|i\sapologi[sz]e|unfortunately)[,.\s—–-]+"
# A story may well open with "I can't help but smile" or "I'm sorry, Tom".
_REFUSAL = re.compile(
    rf"""as\san\sai\b
    | {_APOLOGY}(?:but\s)?{_CANNOT}\s(?:help(?!\sbut|\sit)|assist|comply|continue|complete|do\sthat
        |fulfil|provide|write|generate|create|produce)
    | {_CANNOT}\s(?:help\s(?:you\s)?with|assist|comply|fulfil)
    | {_CANNOT}\s(?:help\s)?(?:continue|complete|provide|write|generate|create|produce)\b
        [^.\n]{{0,60}}\b(?:request|content|text|story|draft|passage|continuation)""",
    re.VERBOSE | re.IGNORECASE,
)
_ENDINGS = {
    "length": Drop.CUT_OFF,
    "abort": Drop.CUT_OFF,
    "error": Drop.CUT_OFF,
    "content_filter": Drop.REFUSED,
    "rejected": Drop.REFUSED,
    TOO_LONG: Drop.PROMPT_TOO_LONG,
}


def screen(reply: Reply, text: str, job: Job, written: Sequence[str]) -> Drop | None:
    """Why `text`, the bare reply, cannot follow the pieces written so far. Length is not judged."""
    if reply.refusal or _REFUSAL.match(text):
        return Drop.REFUSED
    if reply.finish_reason in _ENDINGS:
        return _ENDINGS[reply.finish_reason]
    if not (words := _words(text)):
        return Drop.EMPTY
    piece = len(written)
    withheld = _words(job.source_text(piece))
    before = _words("".join(written)) if piece else withheld
    after = _words(job.source_text(piece + 1)) if piece + 1 < len(job.pieces) else []
    runs = _runs(words)
    copied = runs & _runs(before) or runs & _runs(after)
    if copied or _overlap(before, words) or _overlap(words, after):
        return Drop.REPEATS_CONTEXT
    # A model that knows the source by heart would put human words under an LLM label.
    return Drop.RECITES_SOURCE if runs & _runs(withheld) else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _runs(words: list[str]) -> set[tuple[str, ...]]:
    return set(zip(*(words[offset:] for offset in range(_COPIED_WORDS)), strict=False))


def _overlap(left: list[str], right: list[str]) -> bool:
    """Whether `right` opens with the words that close `left`."""
    longest = min(_COPIED_WORDS, len(left), len(right))
    return any(left[-size:] == right[:size] for size in range(_COPIED_WORDS_AT_SEAM, longest + 1))
