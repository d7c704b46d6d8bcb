"""LaTeX sources: the words that would be typeset. Offsets count characters of the source."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from pylatexenc import latex2text, latexwalker, macrospec

from lacpd_bench.documents.excerpt import Edit, Excerpt
from lacpd_bench.documents.manuscript import Manuscript
from lacpd_bench.documents.readers.plain import blocks_of
from lacpd_bench.documents.readers.references import without_references
from lacpd_bench.errors import InputError

_NOT_PROSE = (
    "verbatim|Verbatim|lstlisting|minted|alltt|comment|filecontents|tikzpicture|picture|figure"
    "|wrapfigure|sidewaysfigure|table|sidewaystable|tabular|tabularx|longtable|algorithm"
    "|algorithmic|wraptable|tabu|tblr|forest|thebibliography|titlepage|IEEEkeywords|CCSXML"
)
_DISPLAYS = "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath"
# Taken out before parsing, since braces need not balance in them.
_UNPARSED = re.compile(
    r"(?P<kept>\\[\\%])|(?<=\n)[ \t]*%.*\n|(?P<comment>%.*(?:(?:\n[ \t]*%.*)*+\n[ \t]*+(?=\S))?)"
    rf"|\\begin\{{(?P<name>(?:{_NOT_PROSE})\*?)\}}(?s:.*?\\end\{{(?P=name)\}}|.*)"
    r"|\\iffalse\b(?s:.*?\\fi\b|.*)|\\end\{document\}(?s:.*)"
    r"|\\(?:verb\*?|lstinline)(?P<mark>[^\w\s{\[])(?P<code>.*?)(?P=mark)"
    r"|\\url\{(?P<url>[^{}]*)\}|\\href\{[^{}]*\}"
)
_MACRO_NAME = re.compile(r"\\[a-zA-Z]+\Z")
_BEGINNING = re.compile(r"^[^%\n]*?\\begin\s*\{document\}", re.MULTILINE)
_SHORTHAND = re.compile(
    r"\\(?:(?:re)?newcommand\*?|def)\s*\{?\\(\w+)\}?\s*\{((?:[^{}#]|\{[^{}#]*\})*)\}"
)
_INCLUDED = re.compile(r"\\(?:input|include|subfile)\s*\{([^{}]*)\}")
# The parser takes a step for each character, so it is shown plain words cut short.
_PLAIN_WORDS = re.compile(r"(?<=[a-z]{2} )[A-Za-z](?:[^\\{}\[\]$%&#~`' -]++| |'(?!')|-(?!-))*(?= )")
_LINE_BREAKS = re.compile(r"\s*\n\s*")

_HEADINGS = "part chapter section subsection subsubsection paragraph subparagraph title"
_REFERENCES = "ref eqref pageref autoref cref Cref vref nameref"
_SILENT = (
    "footnote footnotetext endnote sidenote marginnote marginpar thanks todo deleted DIFdel "
    "label index caption author date affiliation address email keywords includegraphics input "
    "include subfile bibliography bibliographystyle addbibresource usepackage documentclass "
    "vspace hspace color pagestyle thispagestyle pagenumbering textcolor foreignlanguage"
)
# natbib, biblatex and apacite have dozens of macros for citing, each with "cite" in its name.
_NOTES = r"(?:\s*\[(?:[^\[\]{}]|\{[^{}]*\})*+\]|<[^<>]*>)*+"
_KEYS = rf"{_NOTES}\s*\{{[^{{}}]*\}}"
_CITATION = re.compile(
    rf"\\(?P<name>[a-zA-Z]*[cC]ite[a-zA-Z]*+)\*?"
    rf"(?:(?<=ites)(?:\([^()]*\))*+(?:{_KEYS})++|{_KEYS})"
)
_NAMES_THE_AUTHOR = re.compile(r"[cC]ite(?:t|alt|author|A|asnoun)|[tT]extcites?")
_CITED = r"\cite{}"
_ONLY_CITATIONS = re.compile(
    r"[(\[](?:[\s~,;]|see|also|e\.g\.|cf\.|\\ )*+(?:\\cite\{\}[\s~,;]*+)++[)\]]"
)
_TIE_TO_CITATION = re.compile(r"~(?<!\\~)(?=\\cite\{\})")
# A formula ends in its own paragraph and group. A stray $ would swap prose and formulas after it.
_IN_A_FORMULA = r"[^${}\\\n]++|\\(?s:.)|\n(?![ \t]*\n)"
_GROUP = rf"\{{(?:{_IN_A_FORMULA}|\$|" * 5 + "(?!)" + r")*+\}" * 5
_DOLLARS = re.compile(
    rf"\\[\\$]|\$\$|\$(?:(?P<formula>(?:{_IN_A_FORMULA}|{_GROUP})*+)\$|(?P<stray>))"
)
# The arguments that go with each macro: a star, [optional] and {required} ones.
_ARGUMENTS = {
    **dict.fromkeys(f"{_HEADINGS} {_REFERENCES} {_SILENT}".split(), "*[{"),
    "cite": "{",
    "nomenclature": "[{{",
    **dict.fromkeys(("newcommand", "renewcommand", "providecommand"), "*{[[{"),
    **dict.fromkeys(("setlength", "setcounter", "addtocounter", "markboth"), "{{"),
    "addcontentsline": "{{{",
    "printbibliography": "[",
    "footnotemark": "[",
}
# Macros of which one argument is typeset: their arguments, and which one it is.
_SHOWN = {
    "hyperref": ("[{", 1),
    "hyperlink": ("{{", 1),
    "hypertarget": ("{{", 1),
    "texorpdfstring": ("{{", 0),
    "added": ("[{", 1),
    "replaced": ("[{{", 1),
}
_STAND_INS = {
    **dict.fromkeys(_REFERENCES.split(), "1"),
    **dict.fromkeys(("\\", " ", "\n", "newline", "linebreak", "quad", "qquad", ","), " "),
    **dict.fromkeys(("par", "maketitle", "newpage", "clearpage"), "\n\n"),
    "item": "\n\n- ",
    "LaTeX": "LaTeX",
    "TeX": "TeX",
    "-": "",
    "/": "",
    "@": "",
}
_WRAPPERS = {
    "enquote": "“”",
    "textquote": "“”",
    **dict.fromkeys(_HEADINGS.split(), ("\n\n# ", "\n\n")),
}
_SPECIALS = {"~": " ", "``": "“", "''": "”", "--": "–", "---": "—", "&": " "}


def read_latex(text: str, name: str) -> Manuscript:
    beginning = _BEGINNING.search(text)
    body = Excerpt(text.replace("\r\n", " \n").replace("\r", "\n"))
    body = body.cut(beginning.end() if beginning else 0, len(text))
    body = body.sub(_UNPARSED, _in_place_of_unparsed).sub(_CITATION, _in_place_of_citation)
    body = body.sub(_ONLY_CITATIONS, _CITED).sub(_TIE_TO_CITATION, " ")
    body = body.sub(_DOLLARS, lambda found: r"\$" if found["stray"] == "" else found[0])
    try:
        words = body.edited(_Typesetter(body.text, dict(_SHORTHAND.findall(text))).edits())
    except MemoryError:
        raise
    except Exception as error:  # Tolerant as it is, the parser can fail, or run out of stack.
        raise InputError(name, None, "the LaTeX cannot be parsed; check its braces") from error
    words = words.sub(_LINE_BREAKS, lambda gap: "\n\n" if gap[0].count("\n") > 1 else " ")
    warnings = []
    if included := _INCLUDED.findall(body.text):
        more = f" and {len(included) - 3} more" if len(included) > 3 else ""
        warnings.append(
            f"Included files are not read with this one: {', '.join(included[:3])}{more}. "
            "Name them, or their folder."
        )
    return Manuscript(text, tuple(without_references(blocks_of(words))), tuple(warnings))


def _in_place_of_unparsed(match: re.Match[str]) -> str:
    if literal := match["code"] or match["url"]:
        return re.sub(r"[\\{}$%&#~]", "", literal)
    if match["comment"]:
        # A comment takes its line's end with it, but still ends the name of a macro.
        before = match.string[max(match.start() - 40, 0) : match.start()]
        return " " if _MACRO_NAME.search(before) else ""
    return match["kept"] or ("" if match[0].startswith("\\href") else " ")


def _in_place_of_citation(match: re.Match[str]) -> str:
    return "{Author}" if _NAMES_THE_AUTHOR.fullmatch(match["name"]) else _CITED


@cache
def _grammar() -> Any:
    grammar = latexwalker.get_default_latex_context_db()
    macros = {**_ARGUMENTS, "enquote": "{", "textquote": "{", "href": ""}
    macros |= {name: arguments for name, (arguments, _) in _SHOWN.items()}
    grammar.add_context_category(
        "prose",
        macros=[macrospec.MacroSpec(name, arguments) for name, arguments in macros.items()],
        environments=[
            macrospec.EnvironmentSpec(name, arguments)
            for name, arguments in (("minipage", "[{"), ("multicols", "{"), ("spacing", "{"))
        ],
        prepend=True,
    )
    return grammar


class _Typesetter:
    """Finds the edits that turn a source into its words."""

    def __init__(self, source: str, shorthands: dict[str, str]) -> None:
        self._source, self._shorthands = source, shorthands
        # A macro that the author redefined could otherwise take a formula's $ for its argument.
        outline = Excerpt(source).sub(_DOLLARS, lambda one: "$x$" if one["formula"] else one[0])
        self._outline = outline.sub(_PLAIN_WORDS, "x")
        self._converter = latex2text.LatexNodes2Text()

    def edits(self) -> list[Edit]:
        walker = latexwalker.LatexWalker(self._outline.text, _grammar(), tolerant_parsing=True)
        return list(self._of_each(walker.get_latex_nodes()[0]))

    def _range(self, node: Any) -> tuple[int, int]:
        return self._outline.origin(node.pos, node.pos + node.len)

    def _of_each(self, nodes: Iterable[Any]) -> Iterator[Edit]:
        for node in filter(None, nodes):
            start, end = self._range(node)
            if isinstance(node, latexwalker.LatexGroupNode):
                yield from self._around(node, node.nodelist, "", "")
            elif isinstance(node, latexwalker.LatexSpecialsNode):
                yield Edit(start, end, _SPECIALS.get(node.specials_chars, node.specials_chars))
            elif isinstance(node, latexwalker.LatexMacroNode):
                yield from self._of_macro(node, start, end)
            elif isinstance(node, latexwalker.LatexMathNode) and node.displaytype == "inline":
                yield Edit(start, end, self._as_text(self._source[start:end]))
            elif isinstance(node, latexwalker.LatexMathNode) or (
                isinstance(node, latexwalker.LatexEnvironmentNode)
                and re.match(_DISPLAYS, node.environmentname)
            ):
                yield self._of_display(start, end)
            elif isinstance(node, latexwalker.LatexEnvironmentNode):
                yield from self._around(node, node.nodelist, "\n\n", "\n\n")

    def _around(self, node: Any, inner: list[Any], before: str, after: str) -> Iterator[Edit]:
        start, end = self._range(node)
        if not inner:
            yield Edit(start, end, after)
            return
        yield Edit(start, self._range(inner[0])[0], before)
        yield from self._of_each(inner)
        yield Edit(self._range(inner[-1])[1], end, after)

    def _of_macro(self, node: Any, start: int, end: int) -> Iterator[Edit]:
        name = node.macroname
        arguments = node.nodeargd.argnlist if node.nodeargd else []
        space = "" if any(arguments) else node.macro_post_space
        last = arguments[-1] if arguments else None
        if name in _STAND_INS:
            yield Edit(start, end, _STAND_INS[name] + space)
        elif name in self._shorthands and not arguments:
            yield Edit(start, end, self._as_text(self._shorthands[name]) + space)
        elif name in _SHOWN and arguments:
            yield from self._around(
                node, getattr(arguments[_SHOWN[name][1]], "nodelist", []), "", ""
            )
        elif (
            isinstance(last, latexwalker.LatexGroupNode)
            and (name in _WRAPPERS or name.startswith(("text", "emph", "underline", "mbox")))
            and name != "textcolor"
        ):
            yield from self._around(node, last.nodelist, *_WRAPPERS.get(name, ("", "")))
        elif name in _ARGUMENTS:
            yield self._removal(start, end)
        else:
            yield Edit(start, end, self._as_text(self._source[start:end]))

    def _removal(self, start: int, end: int) -> Edit:
        """Takes the space before it too, so that none is left before a full stop."""
        if self._source[end : end + 1] in {*".,;:!?)"}:
            return Edit(self._end_of_word_before(start), end)
        return Edit(start, end, " " if self._source[start - 1 : start].isspace() else "")

    def _of_display(self, start: int, end: int) -> Edit:
        """A displayed formula leaves only its full stop, if it ends a sentence."""
        formula = re.sub(r"\\(?:end|label)\{[^{}]*\}|\\[]\\,;]|[\s$]", "", self._source[start:end])
        if formula.endswith("."):
            before = self._end_of_word_before(start)
            return Edit(before - (self._source[before - 1 : before] in (":", ",")), end, ". ")
        return Edit(start, end, " ")

    def _end_of_word_before(self, position: int) -> int:
        while position and self._source[position - 1] in " \t\n~":
            position -= 1
        return position

    def _as_text(self, source: str) -> str:
        try:
            return " ".join(self._converter.latex_to_text(source).split())
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            return ""  # A macro without the arguments that the converter expects.
