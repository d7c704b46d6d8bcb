"""Word documents, read as if every tracked change were accepted."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import docx
from docx.oxml.ns import qn

from lacpd_bench.errors import InputError
from lacpd_bench.text.layout import lay_out
from lacpd_bench.text.manuscript import Block, Kind, Manuscript
from lacpd_bench.text.shapes import ends_like_a_sentence, looks_like_heading, without_references

_FALLBACK = "{http://schemas.openxmlformats.org/markup-compatibility/2006}Fallback"
_TEXT, _CELL, _VALUE = qn("w:t"), qn("w:tc"), qn("w:val")
_STYLE, _NUMBERING, _DELETION = qn("w:pStyle"), qn("w:numPr"), qn("w:del")
_PROPERTIES = qn("w:pPr")
_CHARACTERS = {qn("w:tab"): "\t", qn("w:br"): "\n", qn("w:cr"): "\n", qn("w:noBreakHyphen"): "-"}
_HEADING_STYLE = re.compile(r"heading|title|subtitle|caption|toc|table of", re.IGNORECASE)
_VERBATIM_STYLE = re.compile(r"\bcode\b|preformatted|verbatim|macro|bibliography", re.IGNORECASE)
_LONGEST_STYLED_HEADING = 300


@dataclass(frozen=True)
class _Paragraph:
    text: str
    style: str
    listed: bool
    in_cell: bool
    mark_deleted: bool


def read_docx(content: bytes, name: str) -> Manuscript:
    """The body, with its tables and text boxes. A blank line parts the paragraphs."""
    try:
        document = docx.Document(io.BytesIO(content))
        styles = {style.style_id: style.name or "" for style in document.styles}
        paragraphs = list(_joined(_paragraphs(document.element.body, styles)))
    except MemoryError:
        raise
    except Exception as error:  # zipfile, zlib, lxml and python-docx each have their own.
        raise InputError(
            name, None, "it is damaged, or is not a Word document; save it again as .docx"
        ) from error
    text = "\n\n".join(paragraph.text for paragraph in paragraphs)
    blocks: list[Block] = []
    offset = 0
    for paragraph in paragraphs:
        blocks += (Block(offset + a, offset + b, kind) for a, b, kind in _blocks(paragraph))
        offset += len(paragraph.text) + 2
    return Manuscript(text, tuple(without_references(text, blocks)))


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
                mark_deleted=_DELETION in marks,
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


def _joined(paragraphs: list[_Paragraph]) -> Iterator[_Paragraph]:
    """Mend the paragraphs whose break was deleted, or that are the lines of one pasted text."""
    parts: list[str] = []
    for paragraph, following in zip(paragraphs, [*paragraphs[1:], None], strict=False):
        parts.append(paragraph.text)
        if following and paragraph.mark_deleted:
            continue
        if following and _wraps(paragraph, following):
            parts.append(" ")
            continue
        if text := "".join(parts).strip():
            yield _Paragraph(text, paragraph.style, paragraph.listed, paragraph.in_cell, False)
        parts = []


def _wraps(above: _Paragraph, below: _Paragraph) -> bool:
    return (
        below.text[:1].islower()
        and below.text[1:2] not in {".", ")"}
        and above.style == below.style
        and _styled_kind(above) is None
        and not (above.listed or below.listed or above.in_cell or below.in_cell)
        and not ends_like_a_sentence(above.text)
    )


def _styled_kind(paragraph: _Paragraph) -> Kind | None:
    if not paragraph.style:
        return None
    if _VERBATIM_STYLE.search(paragraph.style):
        return Kind.VERBATIM
    if _HEADING_STYLE.match(paragraph.style) and len(paragraph.text) <= _LONGEST_STYLED_HEADING:
        return Kind.HEADING
    return None


def _blocks(paragraph: _Paragraph) -> tuple[Block, ...]:
    text = paragraph.text
    if kind := _styled_kind(paragraph):
        return (Block(0, len(text), kind),)
    if paragraph.in_cell and (" " not in text or looks_like_heading(text)):
        return (Block(0, len(text), Kind.VERBATIM),)
    if paragraph.listed or (text[0].isalpha() and "\n" not in text and len(text) > 100):
        return (Block(0, len(text), Kind.PROSE),)
    return lay_out(text).blocks
