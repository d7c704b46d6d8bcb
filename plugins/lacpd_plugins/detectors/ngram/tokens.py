"""Words and punctuation marks, the same whatever the spacing, Markdown and typography."""

import re
import unicodedata

_PLAIN_MARKS = str.maketrans("‘’‚´“”„―", "''''\"\"\"—", "\u200b\u200c\u200d\u2060\ufeff\xad")
_LINE_MARKER = re.compile(r"^\s*(?:(?:[-+*•>]|#+|\d{1,2}[.)])\s+)+")
_LINK_TARGET = re.compile(r"\[([^\[\]]*)\]\([^()\s]*\)")
_DASH = re.compile(r"--+|\s[-–]\s")
_DETACHED_CLITIC = re.compile(r"\s(?=n't\b|'(?:s|m|d|re|ve|ll)\b)")
_TOKEN = re.compile(r"[^\W_]+(?:'[^\W_]+)?|\.\.\.|[^\w\s*#`~\ud800-\udfff]")


def tokens_of(sentence: str) -> list[str]:
    if not sentence.isascii():
        sentence = unicodedata.normalize("NFKC", sentence.translate(_PLAIN_MARKS))
    text = " ".join(sentence.replace("\\n", " ").split())
    text = _LINK_TARGET.sub(r"\1", _LINE_MARKER.sub("", text))
    text = text.replace("``", '"').replace("''", '"').replace(". . .", "...")
    if "-" in text or "–" in text:
        text = _DASH.sub("—", text)
    if "'" in text:
        text = _DETACHED_CLITIC.sub("", text)
    return _TOKEN.findall(text)
