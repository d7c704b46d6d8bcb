"""HTML, LaTeX and OpenDocument."""

import io
import zipfile

import pytest

from lacpd_bench import InputError
from lacpd_bench.documents.readers import read_content
from lacpd_bench.documents.sentences import select_sentences
from tests.harness.documents.samples import PARAGRAPH, SENTENCES, prose_of


def judged(source, name, encoding="utf-8"):
    return prose_of(read_content(source.encode(encoding), name))


@pytest.mark.parametrize(
    "aside",
    [
        "<script>var a = 'It is. So.';</script><style>p {}</style><!-- It is. So. -->",
        "<nav>Go home now.</nav><h2>Is it so?</h2><footer>We keep all rights.</footer>",
        "<p hidden>It is so.</p><p style='display: none'>It is so.</p><del>It is so.</del>",
        "<pre>x = f(y)\nreturn x</pre><table><tr><td>Unit price<td>3.50</table>",
        "<figure><img src=a.png alt='A cat.'><figcaption>It is a cat.</figcaption></figure>",
        "<dialog>We use cookies.</dialog><aside>Write to us.</aside><a class=sr-only>Skip it.</a>",
        "<span class=sidenote>It is a note.</span><span style='font-size:0'>It is so.</span>",
        "<div id=sdfootnote1><p>It is a note.</div><div id=ftn2><p>It is another.</div>",
        "<h2>Sources</h2><ul><li>Old Maps. Ink Press.<li>www.a.org</ul>",
    ],
)
def test_a_page_gives_only_its_prose(aside):
    marked_up = PARAGRAPH.replace("well-known", "<b>well</b>-<a href=x>known</a>")
    marked_up = marked_up.replace("é", "&eacute;").replace("closed. ", "closed.<sup>2</sup>\n   ")
    page = f"<!DOCTYPE html><title>It is so.</title><p>{marked_up}{aside}<div>{PARAGRAPH}</div>"
    assert judged(page, "standard input") == SENTENCES * 2


def test_a_block_of_no_font_size_may_hold_visible_text():
    assert judged(f"<div style='font-size: 0'><p>{PARAGRAPH}</div>", "a.html") == SENTENCES


def test_a_page_names_its_own_encoding():
    page = '<meta charset="iso-8859-2"><p>Mr Dvořák left.'
    assert judged(page, "a.htm", "iso-8859-2") == judged(page, "a.htm") == ["Mr Dvořák left."]


def test_a_page_may_nest_deeply_and_keep_prose_in_pre():
    assert judged("<span>" * 3000 + f"<pre>{PARAGRAPH}</pre>", "a.html") == SENTENCES


LATEX = r"""% It is a comment.
\documentclass{article}
\newcommand{\town}{St.~Ives}
\title{It is a title.}
\begin{document}
\maketitle
\section*{Is it so?}\label{s}
Dr.~Lee paid \$3.50 for the \emph{well-known} map~\cite{a} on Jan.\ 4, % Or 5. Who {knows?
  long before the shop in \town{} closed \citep[see][p.~4]{b}.\footnote{It is a note. Or two.}
``Was it {\bf fair}?'' she asked.
\begin{figure}[t]\includegraphics{a}\caption{It is a cat.}\end{figure}
Nobody at the caf\'e knew, and Mr. Brown of the U.S. Navy had gone home - as he always did.
% It is another.
The map showed $2$ roads, e.g. the one to \href{http://a.org/%20}{London} and the one that I
took in 1999.
\begin{verbatim}
if (x) { It is code.
\end{verbatim}
\begin{itemize}
  \item It hung in her kitchen for years, until the damp got behind the \textcolor{red}{glass}.
  \item Then she gave it to a nephew who has never \unknown{looked} at it
  \begin{equation} a = b. \end{equation}
\end{itemize}
\begin{thebibliography}{9}\bibitem{a} It is a book.\end{thebibliography}
\end{document}
It is a draft.
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("name", ["a.tex", "standard input"])
def test_latex_gives_its_words_and_offsets_into_the_source(newline, name):
    source = LATEX.replace("\n", newline)
    sentences = select_sentences(read_content(source.encode(), name), name).sentences
    assert [sentence.prose for sentence in sentences] == SENTENCES
    assert source[sentences[1].start : sentences[1].end] == r"``Was it {\bf fair}?'' she asked."


@pytest.mark.parametrize(
    "written",
    [
        *(r"maps \parencites[3]{a}[see][4]{b}", r"maps~\Autocite*{a}", r"maps\footfullcite{a}"),
        *(r"maps \citeNP<see>[p.~{3}]{a}", r"maps (see \citealp{a}; \citealp{b})", "ma%\n  ps"),
        *(r"maps\sidenote{It is.}", r"maps\nomenclature{a}{b}", "\\relax%\nmaps", "maps%\n% So.\n"),
        *(r"\hyperref[a]{maps}", r"\hyperlink{a}{maps}", r"\hypertarget{a}{}maps"),
        *(r"\replaced[id=a]{maps}{caps}", r"\DIFdel{caps}\DIFadd{maps}", r"maps\deleted{ too}"),
    ],
)
def test_latex_leaves_out_what_is_not_typeset_or_only_cites(written):
    source = f"We drew {written}. \\citeA{{a}} did not."
    assert judged(source, "a.tex") == ["We drew maps.", "Author did not."]


def test_a_stray_dollar_stays_in_its_paragraph():
    source = "It cost $5.\n\nWe drew $k$ maps ~\\citep{a}. So $a$$b$ is \\$2.\n\n$$c$$"
    assert judged(source, "a.tex") == ["It cost $5.", "We drew k maps.", "So ab is $2."]
    assert judged(r"Let $a\t$ be $k$ maps.", "a.tex")[0].endswith(" be k maps.")
    source = r"Type \code{a$b} for $k$ maps, or \code{c$d} for $x \text{ if $y$}$: \[ z. \]"
    assert judged(source, "a.tex") == ["Type a$b for k maps, or c$d for x if y."]


def test_latex_keeps_a_formula_and_names_the_files_that_it_leaves():
    manuscript = read_content(rb"It holds when $x=2$ or \(\alpha\) is 0. \input{two}", "a.tex")
    assert prose_of(manuscript) == ["It holds when x=2 or α is 0."]
    assert "two" in manuscript.warnings[0]


@pytest.mark.parametrize("fault", ["{", "}", r"\end{quote}", r"\begin{quote}", "$", r"\emph"])
def test_a_fault_in_latex_hides_nothing(fault):
    source = f"It is so. {fault}\n\nWe left.\n\nIt was late."
    assert judged(source, "a.tex")[-1:] == ["It was late."]


NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{path}:1.0"'
    for name, path in [(n, n) for n in ("office", "text", "style", "table")] + [("draw", "drawing")]
)
MIMETYPE = "application/vnd.oasis.opendocument.text"
CONTENT = f"""<office:automatic-styles>
<style:style style:name="T1" style:family="text">
<style:text-properties style:text-position="super 58%"/></style:style>
<style:style style:name="P1" style:family="paragraph" style:parent-style-name="Title"/>
</office:automatic-styles><office:body><office:text>
<text:tracked-changes><text:changed-region><text:deletion><text:p>It is gone.</text:p>
</text:deletion></text:changed-region></text:tracked-changes>
<text:p text:style-name="P1">Is it a title?</text:p><text:h>Is it so?</text:h>
<text:p>{SENTENCES[0]}<text:span text:style-name="T1">1</text:span><text:s/>{SENTENCES[1]}<text:note
><text:note-citation>2</text:note-citation><text:note-body><text:p>It is a note.</text:p>
</text:note-body></text:note> <text:span>{SENTENCES[2]}</text:span><office:annotation>
<text:p>It is a comment.</text:p></office:annotation><draw:frame><draw:text-box>
<text:p>{SENTENCES[3]}</text:p></draw:text-box></draw:frame></text:p>
<text:list><text:list-item><text:p>{SENTENCES[4]}</text:p></text:list-item></text:list>
<table:table><table:table-row><table:table-cell><text:p>Unit price</text:p></table:table-cell>
<table:table-cell><text:p>{SENTENCES[5]}</text:p></table:table-cell></table:table-row></table:table>
</office:text></office:body>"""


def odt_of(content, manifest="<manifest/>", formula="<math/>"):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", MIMETYPE)
        root = "office:document-content"
        archive.writestr("content.xml", f"<{root} {NAMESPACES}>{content}</{root}>")
        archive.writestr("Object 1/content.xml", formula)
        archive.writestr("META-INF/manifest.xml", manifest)
    return stream.getvalue()


FLAT = (
    f'<?xml version="1.0"?><office:document {NAMESPACES} office:mimetype="{MIMETYPE}">'
    f"{CONTENT}</office:document>"
).encode()


@pytest.mark.parametrize("content", [odt_of(CONTENT), FLAT], ids=["zipped", "flat"])
def test_opendocument_gives_only_its_prose(content):
    assert prose_of(read_content(content, "standard input")) == SENTENCES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"plain words", "damaged"),
        (odt_of("<x"), "damaged"),
        (odt_of(CONTENT)[:300], "damaged"),
        (odt_of("", "<manifest:encryption-data/>"), "encrypted"),
    ],
    ids=range(4),
)
def test_an_unreadable_opendocument_is_named(content, cause):
    with pytest.raises(InputError, match=rf"a\.odt: it is {cause}"):
        read_content(content, "a.odt")


def test_an_equation_in_opendocument_leaves_no_hole():
    link = 'xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="./Object 1"'
    paragraph = f"<text:p>It is <draw:frame><draw:object {link}/></draw:frame> now.</text:p>"
    content = odt_of(
        f"<office:body><office:text>{paragraph}</office:text></office:body>",
        formula="<math><mi>x</mi><mo>=</mo><mn>2</mn><annotation>x = 2</annotation></math>",
    )
    assert prose_of(read_content(content, "a.odt")) == ["It is x=2 now."]
