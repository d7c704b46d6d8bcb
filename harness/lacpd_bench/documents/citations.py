"""Citations and footnote marks. They follow a style guide, and say nothing of who wrote a text."""

import re
from collections.abc import Iterator

from lacpd_bench.documents.characters import unusual_in
from lacpd_bench.documents.excerpt import Edit, Excerpt

_PARTICLE = r"(?:(?:van|von|de|del|della|der|den|di|da|dos|du|la|le|ter|ten|al|el|bin)[\s-]|d['’])"
_NAME = rf"{_PARTICLE}*[A-ZÀ-ÞĀ-Ž][\w'’.-]*+"
_AUTHORS = (
    rf"{_NAME}(?:,?\s(?:(?:and|&|of|for|on|the)\s)*{_NAME}|\s\[[A-Z]+\])*+"
    r"(?:,?\s[*_]?(?:et\.?\sal\.?|and\sothers|and\scolleagues)[*_]?)?"
)
_TITLE = r"(?:[\"“][^\"“”]+[\"”]|[*_][^*_]+[*_])"
_YEAR = (
    r"(?:(?:1[5-9]|20)\d\d(?:[a-z]|/\d{4})?|n\.\s?d\.?|in\sp(?:ress|rep\.?)|forthcoming|submitted)"
)
_PAGES = r"(?:\d{1,4}|[ivx]{1,5})(?:\s?[-–—,.]\s?\d{1,4})*+(?:\s?ff?\.?)?"
_LABELLED_PAGES = rf"(?:pp?|pg|pages?|paras?|ch|chap|sec|§)\.?\s?{_PAGES}"
_LOCATOR = rf"(?:[,:]?\s?(?:{_LABELLED_PAGES}|{_PAGES}))"
_SIGNAL = (
    r"(?:(?:[Ss]ee(?:\salso)?|[Ee]\.g\.|[Cc]f\.|for\sexample|(?:as\s)?(?:cited|qtd\.)\sin),?\s)*+"
)
_DATED = re.compile(
    rf"{_SIGNAL}(?:{_AUTHORS}|{_TITLE}),?\s{_YEAR}(?:,\s?{_YEAR})*+{_LOCATOR}?"
    rf"(?:,\s(?:emphasis\sadded|(?:as\s)?cited\sin\s.*|{_AUTHORS},?\s{_YEAR}))*+(?:\s#\d+)?"
    rf"|{_SIGNAL}(?:{_AUTHORS},?\s)?(?:{_LABELLED_PAGES}|(?i:ibid|op\.\scit)\.?{_LOCATOR}?)"
    rf"|{_SIGNAL}{_NAME}\set\sal\.?{_LOCATOR}?"
    rf"|{_AUTHORS},\spersonal\scommunication.*"
    rf"|(?i:refs?\.?\s?{_PAGES}|(?:doi|arxiv|pmid):\s?\S+)"
)
# Any mixture of sources, figures and these words, as in "for a review, see Lee, 2020, Table 2".
_SOURCE = re.compile(rf"{_NAME}(?:\set\sal\.?)?,?\s(?:\[\d{{4}}\]\s)?{_YEAR}(?!\d)")
_POINTING_WORD = re.compile(
    r"adapted|after|al|also|among|an|and|as|based|but|by|cf|chs?|chap(?:ter)?s?|cited|compare"
    r"|data|details?|discuss(?:ed|ions?)|eds?|emphasis|added|esp|especially|et|examples?|ff|figs?"
    r"|for|forthcoming|from|further|in|instance|mine|more|of|on|original|others|overviews?|pages?"
    r"|passim|pp|prep|press|quoted|recent|references|review(?:s|ed)?|see|sources?|submitted|the"
    r"|therein|trans|vol|van|von|de|der|da|di|la|le"
)
_LOWER_CASE_WORD = re.compile(r"(?<![\w'’-])[a-z]{2,}")
_AUTHOR_AND_PAGE = re.compile(
    rf"{_SIGNAL}(?:{_AUTHORS}(?:,\s{_TITLE})?|{_TITLE}),?\s(?!\d+\.\d){_PAGES}"
)
_MONTH = (
    r"(?:January|February|March|April|May|June|July|August|September|October|November|December"
    r"|Jan|Feb|Aug|Sept?|Oct|Nov|Dec)\b"
)
_NO_AUTHOR = re.compile(
    r"(?:[Ss]ee\s)?(?:Fig|Figure|Table|Eq|Equation|Section|Chapter|Appendix|Part|Step|Phase|Stage"
    r"|Level|Grade|Year|Day|Week|Type|Group|Study|Experiment|Model|Algorithm|Theorem|Lemma|Act"
    r"|Article|Rule|Room|Version|Season|Episode|Volume|Book|No|Age|Born|Died|Since|In|From|Until"
    rf"|Spring|Summer|Autumn|Fall|Winter|AD|BC|USD|EUR|GBP|{_MONTH})s?\.?\s\d"
)
_YEAR_ALONE = re.compile(rf"{_YEAR}(?:,\s?{_YEAR})*+{_LOCATOR}?")
_NAMED_BEFORE = re.compile(
    rf"(?:et\sal\.?(?:['’]s)?|colleagues|(?:[Aa]ccording\sto|\sby|{_NAME}\s(?:and|&))\s{_NAME})\s\Z"
)
_REPORTS = re.compile(
    r",?\s(?:\w+ly\s|also\s|has\s|have\s)?(?:argu|assert|claim|conclud|demonstrat|describ|defin"
    r"|discuss|emphasi|examin|explain|f[io]u?nd|highlight|identif|not(?:e|ed|es)\b|observ|point"
    r"|propos|report|sa(?:ys|id)|show|stat(?:e|ed|es)\b|stud(?:ied|ies)|suggest|wr[io]te)"
)

_NUMBERS = r"[1-9]\d{0,2}(?:\s?[-–,;]\s?[1-9]\d{0,2})*+"
_IN_SQUARE_BRACKETS = re.compile(
    rf"\^[\w.:-]+|(?:[^@]*[\s;])?-?@\w.*|{_NUMBERS}(?:[,:]\s?{_LABELLED_PAGES}|:\s?{_PAGES})?"
    r"|(?i:note|nb|refs?\.?|source|cite|citation|web):?\s?[\d,\s]+|cite_start"
    r"|(?:[a-z]+\s){1,2}(?:needed|verification)|edit|(?:by\swhom|who|when|which|where|why)\?"
    r"|S\d{1,2}|[a-z]{2,}(?:19|20)\d\d[a-z]*"
    r"|[A-Z][A-Za-z]{1,4}\+?\d\d[a-z]?(?:,\s?[A-Z][A-Za-z]{1,4}\+?\d\d[a-z]?)*"
)
_NOTE_LETTER = re.compile(r"[a-z]|[ivx]{2,4}")
_BRACKETED = re.compile(
    r"[(\[{](?<!\]\()([^()\[\]{}]{1,400}(?:\[(?:[A-Z]+|\d{4})\][^()\[\]{}]*)?)[)\]}]"
)
_PAGES_OF_A_NOTE = re.compile(rf":\s?{_PAGES}(?=\s+[A-Z\"“]|\s*\Z)")  # As Wikipedia prints them.
_LINK_TARGET = re.compile(r"\([^()\s]*\)")
_JOINED_TO_LAST = re.compile(r"\s?[-–,]?\s?")
_VARIABLE = re.compile(r"(?:\b[b-zA-HJ-Z]|[_\]\\]|\barr(?:ay)?)\Z")
# In "as shown in [3]" the mark is a word of the sentence.
_NEEDS_AN_OBJECT = re.compile(r"\b(?:(?:ed|shown|given|found)\s(?:in|by)|[Ss]ee|Refs?\.)\s\Z")
_PREPOSITION = re.compile(r"\b(?:[Ii]n|by|of|[Ff]rom|to|with)\s\Z")
_CLAUSE_END = re.compile(r"[\"”’]?(?:[.,;:!?]|\s*\Z)")
_SENTENCE_END = re.compile(r"[\"”’]?(?:[.!?]|\s*\Z)")
_FINISHED = re.compile(r"[a-z]{2}[.!?][\"”’]?\s\Z")

_STOP = "[.,;:!?\"”’')\\]]"
_RAISED_DIGIT = "[⁰¹²³⁴-⁹]"
_RAISED = re.compile(
    rf"[⁽⁰¹²³⁴-⁹†‡ᵃᵇᶜᵈᵉᶠᵍʰⁱᵛˣ](?:[⁾⁰¹²³⁴-⁹†‡ⁱᵛˣ]|[,˒⁻–-]\s?(?={_RAISED_DIGIT}))*+"
    r"|[①-⑳❶-❿](?<!\s.)[①-⑳❶-❿]*+"
)
_TAKES_A_MARK = re.compile(r"(?:[.,;:!?\"”’'\]]\s?|[^\W\d_]{3}\)? ?|\b(?:1[5-9]|20)\d\d)\Z")
_SHORT_WORD = re.compile(r"\b(?:it|is|us|me|be|do|so|up|on|to|of|go|he|no|UK|US|EU|AI)\Z")
_TAKES_A_POWER = re.compile(r"\b(?:sin|cos|tan|log|sec|mol|chi|inch|mile|met(?:er|re))s?\Z")
_DIGITS = r"(?:\d{0,2}(?:[-–,]\s?\d{1,3})*+)"
_DIGITS_AFTER_STOP = re.compile(
    rf"[1-9](?:(?<=[^\W\d_]{{2}}{_STOP}.)|(?<=[^\s\d]{_STOP}{_STOP}.)|(?<=\d{_STOP}{_STOP}.)"
    rf"|(?<=%[.,].)|(?<=\b(?:19|20)\d\d\..)){_DIGITS}(?=\s|\Z)"
)
_NUMBERED_THING = re.compile(r"(?i:\b(?:no|nos|pp|vol|figs?|eq|ch|sec|art|ver|rs|ca|op))\.\Z")
_NO_ABBREVIATION = re.compile(r"[a-z]{5}\.\Z")
_STARTS_SENTENCE = re.compile(r"\s*\Z|[\s\"“‘'(*_—.…]*[A-Z\d]")
# MLA cites a source that has no pages by its author or its title alone.
_AUTHOR_ALONE = (
    rf"\((?<=[\w\"”]\s\()(?:(?=.[a-z'’])(?:{_AUTHORS})|[\"“][A-Z][^\"“”]{{2,80}}[\"”])\)"
)
# One of these may be a name or a count. Only several in one text are a style of citing.
_AMBIGUOUS = (
    (re.compile(rf"{_AUTHOR_ALONE}(?=[.!?](?:\s|\Z))"), 2),
    (re.compile(rf"\((?<=[^\W\d_]\s\(|[a-z][.,\"”]\(){_NUMBERS}\)(?=[.,;!?]|\s*\Z)"), 2),
    (re.compile(rf"\((?<=[a-z][.!?]\(){_NUMBERS}\)"), 1),
    (re.compile(rf"[1-9](?<=[a-z]{{4}}.){_DIGITS}(?=[.,;!?](?:\s|\Z))"), 3),
    (re.compile(rf"[1-9](?<=[a-z]{{2}}[.!?] .){_DIGITS}(?=\s+(?!{_MONTH})[A-Z]|\s*\Z)"), 3),
)
_NUMBERED_BEFORE = re.compile(r"(?i:\b(?:equations?|eqs?|formula|step|and|or|in|by|of|from))\s\Z")
# What Markdown, TeX and chat programs leave in pasted text.
_MARKED_UP = re.compile(
    rf"<sup>[^<>]{{0,40}}(?:<a\b[^<>]*>[^<>]{{0,12}}</a>\]?)?</sup>(?<![a-z][a-z]</sup>)"
    rf"|\^(?<=[a-z]{{2}}[a-z.,]\^)(?:{_NUMBERS}\^?|\{{{_NUMBERS}\}})|\^\[[^\[\]]*\]"
    r"|\[\[\d+\]\]\([^()\s]*\)|\\\[[\d,\s–-]+\\\]|\(\[[\w.-]+\.\w+\]\(http[^()\s]*\)\)"
    r"|\(https?://[^()\s]*\)|【[^【】]{0,80}】|\ue200[^\ue201]{0,200}\ue201"
    r"|:contentReference\[oaicite:\d+\]\{index=\d+\}"
    r"|\\(?:(?:paren|auto|foot)?cite[pt]?|footnote)(?:\[[^\[\]]*\]){0,2}\{[^{}]*\}"
    r"|<ref\b[^<>]*+(?:(?<=/)>|>[^<>]*+</ref>)"
)
_MARKUP_SIGNS = ("<sup", "<ref", "^", "](", "\\", "(http", "【", "\ue200", "[oai")
_LOOK_BACK = 60


class Citations:
    """Removes the citations from the blocks of one text, whose style it learns from the whole."""

    def __init__(self, text: str) -> None:
        self._styles = [mark for mark, fewest in _AMBIGUOUS if len(mark.findall(text)) >= fewest]
        self._has_raised = bool(_RAISED.search(unusual_in(text)))

    def removed_from(self, block: Excerpt) -> Excerpt:
        if any(sign in block.text for sign in _MARKUP_SIGNS):
            block = block.edited(_marked_up(block.text))
        if any(bracket in block.text for bracket in "([{"):
            block = block.edited(_bracketed(block.text))
        if self._has_raised:
            block = block.edited(_raised(block.text))
        block = block.edited(_digits_after_stops(block.text))
        for style in self._styles:
            text = block.text
            marks = (m for m in style.finditer(text) if not _follows(_NUMBERED_BEFORE, m))
            block = block.edited(_removal(text, *mark.span()) for mark in marks)
        return block


def _follows(pattern: re.Pattern[str], mark: re.Match[str]) -> bool:
    return bool(pattern.search(mark.string, max(mark.start() - _LOOK_BACK, 0), mark.start()))


def _removal(text: str, start: int, end: int) -> Edit:
    """Takes the space before the mark too, unless that would run two words together."""
    if text[end : end + 1].isalnum():
        return Edit(start, end, "" if text[start - 1 : start].isspace() else " ")
    while start and (text[start - 1].isspace() or text[start - 1] == "~"):
        start -= 1
    if text[end : end + 1] == "." and text[max(start - 2, 0) : start].rstrip('"”’')[-1:] in {
        *".!?"
    }:
        end += 1  # A quotation's own stop came before the citation.
    return Edit(start, end)


def _marked_up(text: str) -> Iterator[Edit]:
    for mark in _MARKED_UP.finditer(text):
        is_link = mark[0].startswith("(http") and text[mark.start() - 1 : mark.start()] == "]"
        if not is_link and (not mark[0].startswith("<sup") or _is_note_mark(mark)):
            yield _removal(text, *mark.span())


def _bracketed(text: str) -> Iterator[Edit]:
    last = -1
    for mark in _BRACKETED.finditer(text):
        start, end = mark.span()
        joined = last >= 0 and bool(_JOINED_TO_LAST.fullmatch(text, last, start))
        content = " ".join(mark[1].split())
        if mark[0][0] == "[" and _is_key(mark, content, joined):
            if target := _LINK_TARGET.match(text, end):
                end = target.end()
            elif text[start - 1 : start] in {*".,]"} and (
                pages := _PAGES_OF_A_NOTE.match(text, end)
            ):
                end = pages.end()
        elif text.startswith("](", end - 1) or not _names_a_source(mark, content):
            continue
        yield _removal(text, last if joined else start, end)
        last = end


def _is_key(mark: re.Match[str], content: str, joined: bool) -> bool:
    if _NOTE_LETTER.fullmatch(content):
        return joined or mark.string[mark.start() - 1 : mark.start()] in {*".,;"}
    if not _IN_SQUARE_BRACKETS.fullmatch(content):
        return False
    if joined or content[0] == "^":
        return True
    is_object = _follows(_NEEDS_AN_OBJECT, mark) or (
        _follows(_PREPOSITION, mark) and not _SENTENCE_END.match(mark.string, mark.end())
    )
    return not is_object and not _follows(_VARIABLE, mark)


def _names_a_source(mark: re.Match[str], content: str) -> bool:
    text, end = mark.string, mark.end()
    if _YEAR_ALONE.fullmatch(content):
        # "Lee (2020) argues", but not "Jaws (1975) frightened".
        paged = not content[-4:].isdigit()
        return paged or _follows(_NAMED_BEFORE, mark) or bool(_REPORTS.match(text, end))
    if _only_points_to_sources(content):
        return True
    may_lack_year = _CLAUSE_END.match(text, end) or _follows(_FINISHED, mark)
    return all(
        (_DATED.fullmatch(part) or (may_lack_year and _AUTHOR_AND_PAGE.fullmatch(part)))
        and not _NO_AUTHOR.match(part)
        for part in map(str.strip, content.split(";"))
    )


def _only_points_to_sources(content: str) -> bool:
    return any(not _NO_AUTHOR.match(source[0]) for source in _SOURCE.finditer(content)) and all(
        map(_POINTING_WORD.fullmatch, _LOWER_CASE_WORD.findall(content))
    )


def _is_note_mark(mark: re.Match[str]) -> bool:
    """False of a power, as in km², x³ and 10⁶."""
    takes_one = _follows(_TAKES_A_MARK, mark) or _follows(_SHORT_WORD, mark)
    return (takes_one or not mark.start()) and not _follows(_TAKES_A_POWER, mark)


def _raised(text: str) -> Iterator[Edit]:
    for mark in _RAISED.finditer(text):
        is_isotope = text[mark.end() : mark.end() + 1].isalpha() and text[mark.start() - 1] == " "
        if _is_note_mark(mark) and not is_isotope:
            yield _removal(text, *mark.span())


def _digits_after_stops(text: str) -> Iterator[Edit]:
    for mark in _DIGITS_AFTER_STOP.finditer(text):
        start, end = mark.span()
        if text[start - 1] in ":'’" or _follows(_NUMBERED_THING, mark):
            continue
        after_word = text[start - 1] in ',;"”' and len(mark[0].split(",")[0]) < 3
        ends_sentence = _STARTS_SENTENCE.match(text, end) or _follows(_NO_ABBREVIATION, mark)
        if ends_sentence or (after_word and text[start - 2].isalpha()):
            yield Edit(start, end)
