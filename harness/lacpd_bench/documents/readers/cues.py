"""What a piece of text looks like, where no markup says what it is."""

import re

WIDEST_WRAP = 200
CAPTION = re.compile(
    r"(?:Figure|Fig\.|Table|TABLE) (?:[A-Z]?\d{1,3}|[IVX]{1,4})(?:\.\d+)?[:.](?!\d)"
)
_LONGEST_HEADING = 100
_MOST_HEADING_WORDS = 12
_TRAILING = " \t\r\n\"'”’»)]*_`\xa0"
_PUNCTUATION = ".,;:!?\"'“”‘’—()"
_FOOTNOTE_MARK = re.compile(
    r"[.!?][\"”’)]?(?: ?\[[^\[\]]+(?:\]\[[^\[\]]+)*|(?<!\d\.)\d[\d,–-]{0,8}| ?[⁰¹²³⁴-⁹,⁻†‡]+)$"
)
_SENTENCE_END = re.compile(r"\w[.!?][\"”’]?(?:\s|$)")
_SAMPLE_WORDS = 200
_FEWEST_PROSE_WORDS = 8
_OPEN_ENDED = re.compile(
    r"(?:[(–—-]|\b(?:a|an|and|as|at|but|by|for|from|in|is|of|on|or|that|the|to|was|with"
    r"|Mrs?\.|Ms\.|Dr\.|Prof\.|St\.))$"
)
_CODE = re.compile(r"[{}]|\w\(\)|\w\.\w+\(|[=!<>+-]=|\w ?= ?\S|^\s*(?:\$|>>>|#|//) ", re.MULTILINE)


def ends_like_a_sentence(text: str) -> bool:
    if text.rstrip().endswith(('—"', "—”")):
        return True  # Speech that is cut off.
    tail = text.rstrip(_TRAILING)[-30:]
    return tail.endswith((".", "!", "?", "…", ":")) or bool(_FOOTNOTE_MARK.search(tail))


def is_open_ended(line: str) -> bool:
    """Whether a line stops at a word or mark that no sentence or heading stops at."""
    ending = line.rstrip()[-6:]
    return bool(
        _OPEN_ENDED.search(ending.lower() if line.isupper() and ending[-2:] != " A" else ending)
    )


def looks_like_heading(line: str) -> bool:
    """Whether a line is a few words that are no sentence: a title, a date, a table's cell."""
    if len(line) > _LONGEST_HEADING or ends_like_a_sentence(line):
        return False
    line = line.strip()
    return (
        len(line.split()) <= _MOST_HEADING_WORDS
        and not line[:1].islower()
        and not (line.isupper() and _SENTENCE_END.search(line, 8))
        and not line.endswith((",", ";"))
        and not is_open_ended(line)
    )


def looks_like_code(text: str) -> bool:
    """For indented text, which may as well be an indented paragraph or a quotation."""
    if _reads_as_prose(text):
        return False
    lines = text.count("\n") + 1
    if 2 * len(_CODE.findall(text)) >= max(lines, len(text) / 80):
        return True
    return not ends_like_a_sentence(text) and ". " not in text


def _reads_as_prose(text: str) -> bool:
    """From a capital to a sentence's end, and mostly words, whatever formulas it holds."""
    pieces = text.split()
    words = sum(piece.strip(_PUNCTUATION).isalpha() for piece in pieces)
    return (
        text.lstrip(" \t\"'“‘")[:1].isupper()
        and text.rstrip(_TRAILING).endswith((".", "!", "?", "…", "—"))
        and 2 * words > len(pieces)
    )


def is_running_prose(text: str) -> bool:
    """For text that is marked up as code: whether it is whole sentences all the same."""
    pieces = text.split(maxsplit=_SAMPLE_WORDS)[:_SAMPLE_WORDS]
    words = sum(piece.strip(_PUNCTUATION).replace("-", "").isalpha() for piece in pieces)
    sample = text[: 8 * _SAMPLE_WORDS]
    return (
        words >= max(_FEWEST_PROSE_WORDS, 0.8 * len(pieces))
        and bool(_SENTENCE_END.search(sample))
        and len(_CODE.findall(sample)) <= len(pieces) / 40
    )
