"""Words that were broken at a line's end. The rest of the text is the dictionary."""

import math
import re
from functools import cached_property

from lacpd_bench.documents.excerpt import Edit, Excerpt

_BREAK = re.compile(r"-(?<=[^\s-]-)[ \t]*+\n\s*+(?=\S)")
_HEAD = re.compile(r"[^\W\d_]{0,40}\Z")
_TAIL = re.compile(r"[^\W\d_]*")
_PUNCTUATION = ".,;:!?()[]\"'“”‘’*_"
_FIRST_IN_COMPOUNDS = re.compile("cross|ever|half|high|long|low|non|self|short|well|ill|full|real")
_LAST_IN_COMPOUNDS = re.compile(
    "based|cente?red|driven|free|friendly|known|level|making|old|oriented|related|scale|specific"
    "|term|time|up|year"
)
_ENDING = re.compile(
    r"(?:[a-z]?(?:ings?|ions?|ed|ers?|ity|ities|ive|ous|ally|ates?|[ae]nces?|ies)|ly|ments?|ness"
    r"|ful|tures?|[ai]?ble|cal|tial|cial)(?<!^red)(?<!^bed)(?<!^led)(?<!^fed)(?<!^wing)(?<!^rate)"
)
_BREAKS_THAT_SHOW_A_HABIT = 8
_LINES_A_BREAK = 50  # A program that hyphenates does so more often than this.
_LINES_A_COMPOUND = 10  # A writer's own hyphens end a line less often than this.


class Hyphenation:
    """Tells a typesetter's hyphens from the writer's. `typeset` says which to expect."""

    def __init__(self, text: str, typeset: bool = False) -> None:
        self._text, self._typeset = text, typeset

    def undone_in(self, block: Excerpt) -> Excerpt:
        return block.edited(
            Edit(*hyphen.span(), "-" if self._is_compound(*parts) else "")
            for hyphen in _BREAK.finditer(block.text)
            if (parts := _parts(hyphen))[1] not in {"and", "or"} or self._is_word(*parts)
        )

    @cached_property
    def _words(self) -> set[str]:
        whole = set(_BREAK.sub("\0", self._text).lower().split())
        return {word.strip(_PUNCTUATION) for word in whole}

    @cached_property
    def _breaks_words(self) -> bool:
        breaks = [_parts(hyphen) for hyphen in _BREAK.finditer(self._text)]
        plain = sum(self._is_word(*parts) or bool(_ENDING.fullmatch(parts[1])) for parts in breaks)
        lines_a_break = self._text.count("\n") / max(len(breaks), 1) if self._typeset else math.inf
        if len(breaks) < _BREAKS_THAT_SHOW_A_HABIT:
            return plain > 0 or lines_a_break < _LINES_A_BREAK
        return plain >= len(breaks) / _BREAKS_THAT_SHOW_A_HABIT or lines_a_break < _LINES_A_COMPOUND

    def _is_word(self, head: str, tail: str) -> bool:
        return bool(head and tail) and (head + tail).lower() in self._words

    def _is_compound(self, head: str, tail: str) -> bool:
        if not head or not tail or tail[0].isupper() != head[-1].isupper():
            return True
        if self._is_word(head, tail):
            return False
        head, tail = head.lower(), tail.lower()
        return (
            f"{head}-{tail}" in self._words
            or not self._breaks_words
            or (min(len(head), len(tail)) > 3 and {head, tail} <= self._words)
            or bool(
                _FIRST_IN_COMPOUNDS.fullmatch(head) and len(tail) > 3 and not _ENDING.match(tail)
            )
            or bool(len(head) > 3 and _LAST_IN_COMPOUNDS.fullmatch(tail))
        )


def _parts(hyphen: re.Match[str]) -> tuple[str, str]:
    text, start = hyphen.string, hyphen.start()
    head, tail = _HEAD.search(text, max(start - 40, 0), start), _TAIL.match(text, hyphen.end())
    return head[0] if head else "", tail[0] if tail else ""
