"""Turn the two texts of a pair into sentences whose layout does not tell who wrote them."""

import html
import re
import unicodedata

from lacpd_bench import split_sentences

# Windows-1252 punctuation that was read as Latin-1, then typographic marks.
_MISREAD = {code: bytes([code]).decode("cp1252", "ignore") for code in range(0x80, 0xA0)}
_PLAIN_MARKS = str.maketrans("‘’‚´“”„", "''''\"\"\"", "\u200b\ufeff\xad")

_REWRITES = [
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in (
        (r"\\r|\\t(?![a-z])", " "),
        (r"\\n|<br ?/?>|<newline>", "\n"),
        (r"\[ ?[A-Za-z]{2} ?\]", " "),  # The tags of WritingPrompts.
        (r"^ *(?:#+ .*|(?:Title|Headline):.*\n|\*\*[^*\n]+\*\*:? *$)", "\n"),
        (r"^[ \t]*(?:[-*+•>]|\d{1,2}[.)])[ \t]+", "\n"),
        (r"(?<!\S)(?:[-_=~^]{3,}|#+|•)(?!\S)", "\n\n"),
        (r"``|''", '"'),
        (r"[*`]|(?<!\w)_+|_+(?!\w)", ""),
        (r"\b(?:Question|Answer): ", "\n\n"),
        (r"\. \. \.", "..."),
        (r"[^\S\n]+", " "),
        (r" (?=[,;:!?)]|\.(?!\w)|n't\b|'(?:s|m|d|re|ve|ll)\b)|(?<=\() ", ""),
        (r" ?(?:—|--) ?| – ", "—"),
        (r"(?<=[a-z]{2}[.!?])(?=[A-Z][a-z]* )", " "),
    )
]

_THE_TASK = (
    r"(?:version|text|passage|paragraph|essay|review|article|story|continuation|prompt|summary|"
    r"re(?:writ|vis|word|phras|formul|struct)\w+)\b"
)
_PREAMBLE = re.compile(
    r"\s*(?:(?:Sure|Certainly|Absolutely|Of course|Okay)\b[^\n:]{0,60}?)?"
    rf"Here(?:'s| is| are)\b[^\n:]{{0,80}}?\b{_THE_TASK}[^\n:]{{0,120}}:"
    r"|\s*(?:Rewritten|Revised|Paraphrased|Polished)\b[^\n:.]{0,20}:",
)
_ABOUT_THE_TASK = re.compile(
    r"\b(?:original|provided|rewritten|revised) (?:text|passage|paragraph|version)\b"
    r"|^(?:I hope )?[Tt]his (?:revised )?version (?:aims|maintains|better|keeps|retains)"
    r"|^Let me know if you|\bAs an AI (?:assistant|language model)"
)
_FINISHED = re.compile(r"[.!?…—][\"')\]]*$")
# A lone sentence may lack its full stop. A longer one is a text that has lost all of them.
_LONGEST_UNFINISHED = 60
_WORD = re.compile(r"\w+")


def words_of(text: str) -> list[str]:
    return _WORD.findall(text.lower())


def plain_text(text: str) -> str:
    """The text without chat preamble, markup, escapes, or spacing habits."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_MISREAD).translate(_PLAIN_MARKS))
    text = html.unescape(text).replace("\r\n", "\n")
    if preamble := _PREAMBLE.match(text):
        text = text[preamble.end() :]
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text.strip()


def sentences_of(plain: str) -> list[str]:
    """The finished sentences. Most texts were cut at a word count, in mid-sentence."""
    found = [" ".join(plain[start:end].split()) for start, end in split_sentences(plain)]
    found = [text for text in found if _WORD.search(text) and not _ABOUT_THE_TASK.search(text)]
    if len(found) == 1 and len(found[0].split()) <= _LONGEST_UNFINISHED:
        return found
    return [text for text in found if _FINISHED.search(text)]


def without_copies(sentences: list[str], source: str, max_copied: float) -> list[str]:
    """Leave out the sentences with more than this share of their word triples in the source."""
    source_words = words_of(source)
    known, joined = set(_triples(source_words)), f" {' '.join(source_words)} "

    def copied_share(words: list[str]) -> float:
        if triples := _triples(words):
            return sum(triple in known for triple in triples) / len(triples)
        return float(f" {' '.join(words)} " in joined)

    return [text for text in sentences if copied_share(words_of(text)) <= max_copied]


def _triples(words: list[str]) -> list[tuple[str, str, str]]:
    return list(zip(words, words[1:], words[2:], strict=False))
