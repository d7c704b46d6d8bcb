"""Word documents, read as if every tracked change were accepted."""

import io
import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import docx
from docx.oxml.ns import qn

from lacpd_bench.errors import InputError
from lacpd_bench.text.layout import lay_out
from lacpd_bench.text.manuscript import Block, Kind, Manuscript
from lacpd_bench.text.shapes import looks_like_heading, without_references

_FALLBACK = "{http://schemas.openxmlformats.org/markup-compatibility/2006}Fallback"
_TEXT, _CELL, _VALUE = qn("w:t"), qn("w:tc"), qn("w:val")
_STYLE, _NUMBERING, _DELETION = qn("w:pStyle"), qn("w:numPr"), qn("w:del")
_PROPERTIES = qn("w:pPr")
_CHARACTERS = {qn("w:tab"): "\t", qn("w:br"): "\n", qn("w:cr"): "\n", qn("w:noBreakHyphen"): "-"}
_HEADING_STYLE = re.compile(r"heading|title|subtitle|caption|toc|table of", re.IGNORECASE)
_VERBATIM_STYLE = re.compile(r"\bcode\b|preformatted|verbatim|macro|bibliography", re.IGNORECASE)
_LONGEST_STYLED_HEADING = 300


class _Paragraph(NamedTuple):
    text: str
    style: str
    listed: bool
    in_cell: bool
    break_deleted: bool


def read_docx(content: bytes, name: str) -> Manuscript:
    """The body, with its tables and text boxes. Each paragraph is a line."""
    try:
        document = docx.Document(io.BytesIO(content))
        styles = {style.style_id: style.name or "" for style in document.styles}
        paragraphs = list(_with_deleted_breaks_closed(_paragraphs(document.element.body, styles)))
    except MemoryError:
        raise
    except Exception as error:  # zipfile, zlib, lxml and python-docx each have their own.
        raise InputError(
            name, None, "it is damaged, or is not a Word document; save it again as .docx"
        ) from error
    text = "\n".join(paragraph.text for paragraph in paragraphs)
    return Manuscript(text, tuple(without_references(text, _blocks(paragraphs))))


def _paragraphs(body: Any, styles: dict[str, str]) -> list[_Paragraph]:
    _remove_unseen(body)
    found = []
    # Backwards, emptying each, so that a text box is not read again in the paragraph around it.
    for element in reversed(list(body.iter(qn("w:p")))):
        marks = {}
        if (properties := element.find(_PROPERTIES)) is not None:
            marks = {m.tag: m.get(_VALUE) for m in properties.iter(_STYLE, _NUMBERING, _DELETION)}
            properties.clear()  # Its tab stops have the same tag as a tab.
        style = styles.get(marks.get(_STYLE, ""), "")
        parts = element.iter(_TEXT, *_CHARACTERS)
        found.append(
            _Paragraph(
                text="".join(_CHARACTERS.get(part.tag) or part.text or "" for part in parts),
                style=style,
                listed=_NUMBERING in marks or style.startswith("List"),
                in_cell=element.getparent().tag == _CELL,
                break_deleted=_DELETION in marks,
            )
        )
        element.clear()
    return found[::-1]


def _remove_unseen(body: Any) -> None:
    """Deleted, moved and hidden text, former formatting, and the second copy of each drawing."""
    unseen = [*body.iter(_FALLBACK, qn("w:moveFrom"), qn("w:pPrChange"), qn("w:rPrChange"))]
    unseen += (deletion for deletion in body.iter(_DELETION) if len(deletion))
    for element in unseen:
        element.clear()
    for hidden in list(body.iter(qn("w:vanish"))):
        if hidden.get(_VALUE) not in {"0", "false", "off"}:
            run = hidden.getparent().getparent()
            if run is not None and run.tag == qn("w:r"):
                run.clear()


def _with_deleted_breaks_closed(paragraphs: list[_Paragraph]) -> Iterator[_Paragraph]:
    carried = ""
    for paragraph in paragraphs:
        if paragraph.break_deleted and paragraph is not paragraphs[-1]:
            carried += paragraph.text
        else:
            yield paragraph._replace(text=carried + paragraph.text)
            carried = ""


def _blocks(paragraphs: list[_Paragraph]) -> Iterator[Block]:
    offset = 0
    for kind, run in groupby(paragraphs, _declared_kind):
        texts = [paragraph.text for paragraph in run]
        if kind is None:
            # Unstyled paragraphs may be typed headings and lists, or the lines of a pasted text.
            for start, end, found in lay_out("\n".join(texts)).blocks:
                yield Block(offset + start, offset + end, found)
        for text in texts:
            if kind and text.strip():
                yield Block(offset, offset + len(text), kind)
            offset += len(text) + 1


def _declared_kind(paragraph: _Paragraph) -> Kind | None:
    text, style = paragraph.text, paragraph.style
    if _VERBATIM_STYLE.search(style):
        return Kind.VERBATIM
    if _HEADING_STYLE.match(style) and len(text) <= _LONGEST_STYLED_HEADING:
        return Kind.HEADING
    if paragraph.listed:
        return Kind.PROSE
    if paragraph.in_cell and "\n" not in text:
        return Kind.VERBATIM if " " not in text or looks_like_heading(text) else Kind.PROSE
    return None
