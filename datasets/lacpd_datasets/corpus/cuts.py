"""Where a text may be cut without splitting a word, name, number, date or abbreviation.

The rules read spelling alone and refuse whatever is doubtful, since a window has cuts to spare.
"""

import re
from itertools import accumulate

from lacpd_datasets.corpus.language import Range
from lacpd_datasets.corpus.protocol import MIN_WORDS_BESIDE_CUT

_OPENERS = "\"'“‘([*_-–— "
_WORD = re.compile(r"\S+")
_LETTER = re.compile(r"[^\W\d_]")
_ABBREVIATION = re.compile(
    r"""(?: [^\W\d_] | (?:[^\W\d_]{1,2}\.)+[^\W\d_]{1,2}
    | mr|mrs|ms|mx|dr|prof|rev|hon|fr|sr|jr|st|mt|ft|messrs|mme|mlle
    | gen|col|maj|capt|cpt|lt|sgt|cpl|pvt|adm|cmdr|det|insp|supt|sen|rep|gov|pres|cllr
    | jan|feb|mar|apr|jun|jul|aug|sep|sept|oct|nov|dec|mon|tue|tues|wed|thu|thurs|fri
    | inc|ltd|co|corp|bros|dept|univ|assn|ave|blvd|rd|etc|vs|cf|al|approx|est|fig|figs|eq
    | no|nos|vol|pp|ch|sec|ed|ref|tel|min|max|hr|hrs|lb|lbs|oz )\.""",
    re.VERBOSE | re.IGNORECASE,
)
_NUMBER_OR_DATE = re.compile(
    r"""(?: zero|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve
    | (?:thir|four|fif|six|seven|eigh|nine)teen | (?:twen|thir|for|fif|six|seven|eigh|nine)t(?:y|ie)
    | hundred|thousand|[mb]illion|trillion|dozen|half|quarter|percent|cent
    | first|second|third|fifth|eighth|ninth|twelfth
    | minute|hour|day|week|weekend|month|year|decade|century|centuries|ago|noon|midnight|am|pm
    | morning|afternoon|evening|night|today|tomorrow|yesterday|spring|summer|autumn|winter
    | (?:mon|tues|wednes|thurs|fri|satur|sun)day
    | january|february|march|april|may|june|july|august|september|october|november|december
    )(?:th)?s?""",
    re.VERBOSE,
)
# A name or a date can hold a few plain words: "Lord of the Rings", "4th of the month of May".
_REACH = 4


def may_cut_between(text: str, sentence: Range, following: Range) -> bool:
    """Whether a boundary that the sentencizer found is beyond doubt."""
    if sentence[1] == following[0]:
        return False
    before, after = text[slice(*sentence)], text[slice(*following)]
    last_word = before.rsplit(maxsplit=1)[-1].lstrip(_OPENERS)
    if _ABBREVIATION.fullmatch(last_word) or not _LETTER.search(before):
        return False
    opening = after.lstrip(_OPENERS)[:1]
    writes_no_capitals = before.islower() and before.endswith(".")
    return opening.isupper() or (opening.isalpha() and writes_no_capitals)


def gaps_within(text: str, sentence: Range) -> list[Range]:
    """The runs of white space at which a sentence may be cut."""
    found = list(_WORD.finditer(text, *sentence))
    words = [match[0] for match in found]
    valid_before = [0, *accumulate(bool(_LETTER.search(word)) for word in words)]
    return [
        (found[place - 1].end(), found[place].start())
        for place in range(MIN_WORDS_BESIDE_CUT, len(words) - MIN_WORDS_BESIDE_CUT + 1)
        if MIN_WORDS_BESIDE_CUT <= valid_before[place] <= valid_before[-1] - MIN_WORDS_BESIDE_CUT
        and _is_plain(words[place - 1])
        and _is_plain(words[place])
        and not (
            any(map(_is_marked, words[place - _REACH : place]))
            and any(map(_is_marked, words[place : place + _REACH]))
        )
    ]


def _is_plain(word: str) -> bool:
    return word.isalpha() and word.islower() and not _NUMBER_OR_DATE.fullmatch(word)


def _is_marked(word: str) -> bool:
    """Whether a word may be a part of a name, a number or a date."""
    bare = word.strip(_OPENERS + ",.;:")
    return not bare.islower() or bare[0].isdigit() or bool(_NUMBER_OR_DATE.fullmatch(bare))
