"""The real limits, tried in a process with a cap on its memory and its CPU time."""

import io
import json
import os
import subprocess
import sys
import zipfile

import pytest

from lacpd_bench import InputError
from tests.datasets.samples import as_csv, as_jsonl, as_xlsx, read, written

HEADER = ["document", "sentence", "label"]
SHEET = "xl/worksheets/sheet1.xml"
CAPPED_READER = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (768 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from lacpd_bench import InputError, load_dataset
try:
    list(load_dataset(sys.argv[1]).documents())
except InputError as error:
    print(error)
"""


def nested(depth):
    return '{"labels": "H", "scores": [0], "x": ' + "[" * (depth - 1) + "]" * (depth - 1) + "}\n"


def long_line(file):
    with file.open("w") as stream:
        stream.write('{"text": "')
        stream.writelines("a" * 2**20 for _ in range(257))


def changed_workbook(file, parts):
    """A sound workbook in which each of `parts` is replaced by the chunks given."""
    original = zipfile.ZipFile(io.BytesIO(as_xlsx([HEADER])))
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in {*original.namelist(), *parts}:
            with archive.open(name, "w") as part:
                part.writelines(parts.get(name) or [original.read(name)])


def one_string_in_many_cells(file):
    row = b"<row>" + b'<c t="s"><v>0</v></c>' * 100 + b"</row>"
    parts = {
        "xl/sharedStrings.xml": [b"<sst><si><t>", b"a" * 2**20, b"</t></si></sst>"],
        SHEET: [b"<worksheet><sheetData>", row * 100, b"</sheetData></worksheet>"],
    }
    changed_workbook(file, parts)


def far_cell(book):
    book.active["XFD1048576"] = "x"


CASES = {
    "sentence": (
        lambda file: written(file, as_jsonl([{"sentences": ["a" * 100_001], "labels": "H"}])),
        "SENTENCE_CHARS",
    ),
    "sentence in text": (
        lambda file: written(file, as_jsonl([{"text": "a" * 3_000_000, "spans": []}])),
        "SENTENCE_CHARS",
    ),
    "cell": (
        lambda file: written(file, as_csv([HEADER, ["a", "a" * 200_000, "H"]])),
        "SENTENCE_CHARS",
    ),
    "document": (
        lambda file: written(
            file, json.dumps({"sentences": ["ab"] * 2_000_001, "labels": "H" * 2_000_001})
        ),
        "DOCUMENT_SENTENCES",
    ),
    "document far past": (
        lambda file: written(file, '{"sentences": [' + '"ab",' * 15_000_000 + '"a"]}'),
        "DOCUMENT_SENTENCES",
    ),
    "document in text": (
        lambda file: written(file, json.dumps({"text": "We go. " * 2_000_001, "spans": []})),
        "DOCUMENT_SENTENCES",
    ),
    "document in rows": (
        lambda file: written(file, as_csv([HEADER]) + "a,b,H\n" * 2_000_001),
        "DOCUMENT_SENTENCES",
    ),
    "line": (long_line, "LINE_BYTES"),
    "nesting": (lambda file: written(file, nested(1_000_000)), "JSON_DEPTH"),
    "zip bomb": (lambda file: changed_workbook(file, {SHEET: [b" " * 2**20] * 1025}), "UNPACKED"),
    "far cell": (lambda file: written(file, as_xlsx([HEADER], far_cell)), "UNPACKED"),
    "shared string": (one_string_in_many_cells, "UNPACKED"),
}
SLOW = ("document in text", "document in rows", "zip bomb")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[pytest.mark.slow] if c in SLOW else []) for c in CASES]
)
def test_input_past_a_limit_is_refused_within_the_caps(tmp_path, case):
    make, setting = CASES[case]
    make(file := tmp_path / "input")
    result = subprocess.run(
        [sys.executable, "-c", CAPPED_READER, file],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    file.unlink()
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith(str(file))
    assert f"set LACPD_MAX_{setting}" in result.stdout


@pytest.mark.parametrize(
    ("setting", "needed", "content"),
    [
        ("JSON_DEPTH", 65, nested(65)),
        ("JSON_DEPTH", 5, f"[{nested(4)}]"),
        ("SENTENCE_CHARS", 200_000, as_csv([HEADER, ["a", "a" * 200_000, "H"]])),
        ("DOCUMENT_SENTENCES", 3, as_csv([HEADER, *[["a", "b", "H"]] * 3])),
        ("DOCUMENT_SENTENCES", 3, '{"sentences": ["a, b", "\\",", "c"], "labels": [0, 0, 1]}'),
    ],
    ids=["depth", "depth in an array", "sentence", "rows", "list"],
)
def test_a_setting_moves_its_limit_exactly(tmp_path, monkeypatch, setting, needed, content):
    file = written(tmp_path / "input", content)
    monkeypatch.setenv(f"LACPD_MAX_{setting}", str(needed))
    assert len(read(file)) == 1
    monkeypatch.setenv(f"LACPD_MAX_{setting}", str(needed - 1))
    with pytest.raises(InputError, match=f"line .*{setting}"):
        read(file)


def test_the_unpacked_size_of_a_workbook(tmp_path, monkeypatch):
    monkeypatch.setenv("LACPD_MAX_UNPACKED_BYTES", "1000")
    with pytest.raises(InputError, match="LACPD_MAX_UNPACKED_BYTES"):
        read(written(tmp_path / "d.xlsx", as_xlsx([HEADER])))
