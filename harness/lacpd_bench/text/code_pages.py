"""Which legacy code page a text is in. No file says so, so a choice is never silent."""

import re
from os import PathLike

from lacpd_bench.errors import InputError
from lacpd_bench.feedback import warn

_WESTERN = "cp1252"
_WINDOWS = (_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257")
_OTHERS = ("mac_roman", "cp850", "cp932", "gbk", "cp949", "cp950", "cp874")
_WESTERN_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",  # French
    "äöüßé",  # German
    "áéíñóúü",  # Spanish
    "áàâãçéêíóôõúü",  # Portuguese
    "àèéìòù",  # Italian
    "àçèéíïòóúü",  # Catalan
    "åäæéöøü",  # Nordic
)
# Symbols inside a word, a capital after a small letter, and long runs of accented letters.
_NOT_WESTERN = re.compile(
    r"[^\W\d][¡-©«¬®-³µ¶¸¹¼-¿×÷ƒ†‡ˆ‰˜][^\W\d_]|[a-z][À-ÖØ-ÞŠŒŽŸ]|[À-ÿ]{4}|[ðþýÐÞÝ]"
    r"|(?<!\w)[ÒÔ][A-Z][a-z]"
)
_WORD_BEYOND_ASCII = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][A-Za-z\x80-\xff]{0,12}")
_LOANWORD_SHARE = 0.02
_CLEAR_LEAD = 0.15


def choose_code_page(sample: bytes, source: str | PathLike[str]) -> str:
    """The code page of `sample`, which is not UTF-8. Raises where it could be several."""
    readings = _readings(sample)
    western = readings.get(_WESTERN)
    if western and all(readings.get(name) == western for name in _WINDOWS[:3]):
        return _WESTERN  # Quotes and dashes are the same bytes in every Windows code page.
    chosen = _WESTERN if western and _looks_western(western) else _clear_favourite(sample)
    word = max(_WORD_BEYOND_ASCII.findall(sample)[:200], key=_letters_beyond_ascii)
    if chosen:
        warn(
            f"{source} is not UTF-8, and was read as {chosen}, which gives "
            f"{word.decode(chosen, 'replace')!r}. If that is wrong, set the encoding option."
        )
        return chosen
    names_by_word: dict[str, str] = {}
    for name in readings:
        names_by_word.setdefault(word.decode(name, "replace"), name)
    choices = ", ".join(f"{text!r} in {name}" for text, name in list(names_by_word.items())[:8])
    cause = (
        f"is not UTF-8, and its encoding is ambiguous: one word reads {choices}. "
        "Save it as UTF-8, or set the encoding option"
    )
    raise InputError(source, None, cause)


def _readings(sample: bytes) -> dict[str, str]:
    readings = {}
    for name in (*_WINDOWS, *_OTHERS):
        try:
            readings[name] = sample.decode(name)
        except UnicodeDecodeError:
            continue
    return readings


def _letters_beyond_ascii(word: bytes) -> int:
    return sum(byte >= 0xC0 for byte in word)


def _looks_western(text: str) -> bool:
    """One West European language, or English with the odd foreign name."""
    if _NOT_WESTERN.search(text):
        return False
    accented = [c for c in text.lower() if not c.isascii() and c.isalpha() and c not in "ªºµ"]
    if len(accented) <= max(3, _LOANWORD_SHARE * len(text)):
        return True
    strangers = min(sum(c not in alphabet for c in accented) for alphabet in _WESTERN_ALPHABETS)
    return strangers <= len(accented) // 20


def _clear_favourite(sample: bytes) -> str | None:
    """The one code page under which the letters are about as frequent as in some language."""
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=[*_WINDOWS, *_OTHERS], preemptive_behaviour=False)
    ranked = sorted(matches, key=lambda match: match.chaos - match.coherence)
    merits = [match.coherence - match.chaos for match in ranked] + [0.0]
    return ranked[0].encoding if ranked and merits[0] - merits[1] >= _CLEAR_LEAD else None
