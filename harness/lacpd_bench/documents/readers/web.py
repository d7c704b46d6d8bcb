"""Web pages: the text that a browser would show, without the site's menus. Nothing is fetched."""

import codecs
import re
from contextlib import suppress

from selectolax.lexbor import LexborHTMLParser, LexborNode

from lacpd_bench.documents.manuscript import Manuscript
from lacpd_bench.documents.readers.structured import Paragraph, manuscript_of, raised
from lacpd_bench.text.decoding import decode_text

_UNSEEN = (
    "script, style, template, noscript, svg, iframe, object, select, textarea, button, rt, "
    "annotation, annotation-xml, del, nav, footer, body > header, [hidden], [aria-hidden=true], "
    "[role=navigation], [role=banner], [role=contentinfo], [role=doc-noteref], "
    "[role=doc-endnotes], [role=doc-footnote], .footnotes, .footnote-ref, .mw-editsection, "
    "math[display=block], dialog, [role=dialog], [role=complementary], body > aside, main ~ aside, "
    ".sr-only, .visually-hidden, .screen-reader-text, .sidenote, .marginnote, "
    "div[id^=sdfootnote], div[id^=sdendnote], div[id^=ftn], div[id^=edn]"
)
_HIDING = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.IGNORECASE)
# Only on a run of text: layouts give it to a block whose children have sizes of their own.
_NO_SIZE = re.compile(r"font-size\s*:\s*0(?:px|pt|r?em|%)?\s*(?:[;!]|$)", re.IGNORECASE)
_RAISING = re.compile(r"vertical-align\s*:\s*super", re.IGNORECASE)
_STYLES = {
    **dict.fromkeys(("h1", "h2", "h3", "h4", "h5", "h6", "dt", "summary"), "Heading"),
    **dict.fromkeys(("caption", "figcaption"), "Caption"),
    "pre": "Preformatted",
}
_BLOCKS = {
    *_STYLES,
    *"""address article aside blockquote body center dd details div dl fieldset figure form header
    hr li main ol p section table td th tr ul""".split(),  # noqa: SIM905
}
_CHARSET = re.compile(rb"""<(?:meta|\?xml)\b[^>]*(?:charset|encoding)\s*=\s*["']?([\w-]+)""", re.I)
_SPACES = re.compile(r"[ \t\r\n\f]+")
_SPACES_AT_BREAK = re.compile(r" *\n *| {2,}")


def read_html(content: bytes, name: str, encoding: str | None = None) -> Manuscript:
    return manuscript_of(paragraphs_of_html(decode_html(content, name, encoding)), gap="\n\n")


def decode_html(content: bytes, name: str, encoding: str | None = None) -> str:
    return decode_text(content, name, encoding or _declared_encoding(content))


def _declared_encoding(content: bytes) -> str | None:
    """Believed only of bytes that are not UTF-8: editors save a page anew, and leave its head."""
    with suppress(UnicodeDecodeError):
        content.decode()
        return None
    with suppress(LookupError):
        if declared := _CHARSET.search(content, 0, 4096):
            name = codecs.lookup(declared[1].decode()).name
            if not name.startswith("utf"):
                return "cp1252" if name in ("ascii", "iso8859-1") else name  # As browsers do.
    return None


def paragraphs_of_html(source: str) -> list[Paragraph]:
    body = LexborHTMLParser(source).body
    if body is None:
        return []
    unseen = {node.mem_id for node in body.css(_UNSEEN)}
    paragraphs: list[Paragraph] = []
    pieces: list[str] = []
    # None closes a block. A stack, because pages nest deeper than Python recurses.
    stack: list[tuple[LexborNode | None, Paragraph]] = [(body, Paragraph(""))]
    while stack:
        node, around = stack.pop()
        if node is None or node.tag in _BLOCKS:
            if (text := "".join(pieces)).strip():
                tidy = text if around.style == _STYLES["pre"] else _tidy(text)
                paragraphs.append(around._replace(text=tidy.strip("\n")))
            pieces.clear()
        if node is None or node.mem_id in unseen:
            continue
        if node.is_text_node:
            text = node.text_content or ""
            pieces.append(text if around.style == _STYLES["pre"] else _SPACES.sub(" ", text))
        elif node.is_element_node and not _HIDING.search(css := node.attributes.get("style") or ""):
            if node.tag == "br":
                pieces.append("\n")
            elif node.tag == "sup" or _RAISING.search(css):
                pieces.append(raised(_SPACES.sub(" ", node.text())))
            elif not _NO_SIZE.search(css) or any(child.is_element_node for child in node.iter()):
                if node.tag in _BLOCKS:
                    around = _inside(node, around)
                    stack.append((None, around))
                stack += ((child, around) for child in [*node.iter(include_text=True)][::-1])
    return paragraphs


def _tidy(text: str) -> str:
    return _SPACES_AT_BREAK.sub(lambda gap: gap[0].strip(" ") or " ", text).strip()


def _inside(block: LexborNode, around: Paragraph) -> Paragraph:
    return Paragraph(
        text="",
        style=_STYLES.get(block.tag or "", around.style),
        listed=around.listed or block.tag == "li",
        in_cell=around.in_cell or block.tag in ("td", "th"),
    )
