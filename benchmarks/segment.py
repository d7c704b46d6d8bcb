"""`segment` on a manuscript, against the scoring of its sentences alone.

Usage: python benchmarks/segment.py

Reads the pairs under LACPD_DATA_DIR.
"""

import html
import io
import json
import re
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import docx
import odfdo
import pypdfium2
from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import lacpd_bench
from lacpd_bench.cli import main
from lacpd_bench.documents.readers import read_file
from lacpd_bench.documents.sentences import select_sentences

WORDS = 100_000
LINES_A_PAGE = 45


def paragraphs_of(words: int) -> list[str]:
    """Distinct texts by people and by LLMs, in turns."""
    data = lacpd_bench.settings().data_dir
    found: dict[str, None] = {}
    for file in sorted((data / "pairs").glob("*/*.json")):
        pairs = json.loads(file.read_text(encoding="utf-8"))
        for pair in zip(pairs["original"], pairs.get("sampled", []), strict=False):
            for text in (" ".join(text.split()) for text in pair):
                if text not in found:
                    found[text] = None
                    words -= text.count(" ") + 1
            if words <= 0:
                return list(found)
    sys.exit(f"{data / 'pairs'} has too little text.")


def write_text(paragraphs: list[str], path: Path) -> Path:
    path.write_text("\n\n".join(paragraphs), encoding="utf-8")
    return path


def write_markdown(paragraphs: list[str], path: Path) -> Path:
    linked = (re.sub(r"^(\w+) (\w+)", r"**\1** [\2](notes.md)", text) for text in paragraphs)
    return write_text([f"## Part\n\n{textwrap.fill(text, 80)}" for text in linked], path)


def write_docx(paragraphs: list[str], path: Path) -> Path:
    document = docx.Document()
    for paragraph in paragraphs:
        document.add_paragraph(paragraph)
    document.save(str(path))
    return path


def write_odt(paragraphs: list[str], path: Path) -> Path:
    document = odfdo.Document("text")
    document.body.extend([odfdo.Paragraph(paragraph) for paragraph in paragraphs])
    document.save(path)
    return path


def write_html(paragraphs: list[str], path: Path) -> Path:
    return write_text([f"<p>{html.escape(text)}</p>" for text in paragraphs], path)


def write_latex(paragraphs: list[str], path: Path) -> Path:
    plain = (re.sub(r"[\\~^]", " ", text) for text in paragraphs)
    return write_text([re.sub(r"[$%&#_{}]", r"\\\g<0>", text) for text in plain], path)


def write_pdf(paragraphs: list[str], path: Path) -> Path:
    latin = (text.encode("cp1252", "ignore").decode("cp1252") for text in paragraphs)
    lines = [line for text in latin for line in textwrap.wrap(text, 90)]
    with rc_context({"pdf.use14corefonts": True, "font.weight": "medium"}), PdfPages(path) as pdf:
        for start in range(0, len(lines), LINES_A_PAGE):
            page = Figure((8.5, 11))
            page.text(0.1, 0.1, "\n".join(lines[start : start + LINES_A_PAGE]), parse_math=False)
            pdf.savefig(page)
    return path


def least_seconds(*jobs: Callable[[], object], repeats: int = 3) -> list[float]:
    """The best CPU time of each job. They take turns, so that a busy spell slows them alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats):
        for job, taken in zip(jobs, times, strict=True):
            start = time.process_time()
            job()
            taken.append(time.process_time() - start)
    return [min(taken) for taken in times]


def command(path: Path, view: str) -> None:
    with redirect_stdout(io.StringIO()):
        if main(["segment", str(path), "--format", view]):
            sys.exit("segment failed.")


def sentences_of(path: Path) -> list[str]:
    return [sentence.prose for sentence in select_sentences(read_file(path), path.name).sentences]


def row(name: str, seconds: float, peer: float, against: str) -> None:
    print(f"| {name} | {seconds:.2f} | {against} | {peer:.2f} | {seconds / peer:.2f} |")


def against_scoring(name: str, path: Path, job: Callable[[Path], object] | None = None) -> None:
    """Times `job`, by default `segment` from Python."""
    detector, sentences = lacpd_bench.load_detector("ngram"), sentences_of(path)
    whole, scoring = least_seconds(
        partial(job or lacpd_bench.segment, path), lambda: detector.score(sentences)
    )
    row(name, whole, scoring, "scoring")


def pdfium_text(path: Path) -> list[str]:
    return [page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path)]


def from_a_cold_start(path: Path) -> None:
    listed = path.with_suffix(".json")
    listed.write_text(json.dumps(sentences_of(path)))
    scoring = (
        "import json, sys, lacpd_bench;"
        "lacpd_bench.load_detector('ngram').score(json.load(open(sys.argv[1])))"
    )
    whole = "import sys; from lacpd_bench.cli import main; sys.exit(main(['segment', sys.argv[1]]))"

    def seconds(script: str, file: Path) -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", script, file], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start

    turns = [(seconds(whole, path), seconds(scoring, listed)) for _ in range(3)]
    best, peer = map(min, zip(*turns, strict=True))
    row("Text, command, new process (wall clock)", best, peer, "a process that only scores")


def segment_each(texts: list[str]) -> None:
    for text in texts:
        lacpd_bench.segment(text)


def benchmark(folder: Path) -> None:
    paragraphs = paragraphs_of(WORDS)
    plain = write_text(paragraphs, folder / "plain.txt")
    print("| 100,000 words | Seconds | Against | Seconds | Ratio |")
    print("|---|--:|---|--:|--:|")
    against_scoring("Text, from Python", plain)
    against_scoring("Wrapped Markdown, from Python", write_markdown(paragraphs, folder / "a.md"))
    against_scoring("docx, from Python", write_docx(paragraphs, folder / "a.docx"))
    against_scoring("OpenDocument, from Python", write_odt(paragraphs, folder / "a.odt"))
    against_scoring("HTML, from Python", write_html(paragraphs, folder / "a.html"))
    against_scoring("LaTeX, from Python", write_latex(paragraphs, folder / "a.tex"))
    against_scoring("PDF, from Python", write_pdf(paragraphs, folder / "a.pdf"))
    against_scoring("PDFium alone, giving that PDF's text", folder / "a.pdf", pdfium_text)
    for view in ("table", "json", "html"):
        against_scoring(f"Text, command, `--format {view}`", plain, partial(command, view=view))
    from_a_cold_start(plain)
    for name, gap in (("Ten times the text", "\n\n"), ("Ten times, as one paragraph", " ")):
        once = gap.join(paragraphs)
        # Each copy differs by a word, so that no sentence's score could be reused.
        tenfold = gap.join(once.replace(" the ", f" th{letter} ") for letter in "abcdefghij")
        # The short text is timed ten times over, so that both meet as much of the machine's noise.
        long, short = least_seconds(
            partial(segment_each, [tenfold]), partial(segment_each, [once] * 10), repeats=1
        )
        row(name, long, short / 10, "100,000 words")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        benchmark(Path(scratch))
