"""Whatever a file holds, a reader gives sound documents or a message that names the file."""

import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lacpd_bench import BenchError
from tests.datasets.samples import as_csv, as_jsonl, as_xlsx, read, summary, written

PAIRS = [("One.", "human"), ("Twö.", "machine")]
TABLE = [["document", "sentence", "label", "score", "length"]]
TABLE += [["a", "One, é.", "H", 0.5, 2], ["a", 'T"wo', "L", -1, 3]]
SEEDS = {
    "native.jsonl": as_jsonl(
        [
            {"id": "é", "sentences": ["a", "b"], "labels": [0, 1], "scores": [1, 2.5]},
            {"text": "We went. She ran.", "spans": [[0, 8]]},
        ]
    ),
    "paper.json": json.dumps({"sampled_sentence": [["a", "b"]], "source_label": [["H", "L"]]}),
    "alta.json": json.dumps([{"id": 1, "sent_and_label": PAIRS}], indent=1),
    "table.csv": as_csv(TABLE),
    "table.tsv": as_csv(TABLE, delimiter="\t"),
    "roft.csv": "model,prompt,true_boundary_index,prompt_body,gen_body\ng,1,1,a_SEP_b,c_SEP_d\n",
    "hybrid-essays.csv": as_csv([["essay_id", "train_ix", "sent_and_label"], [1, "test", PAIRS]]),
}
TOKENS = [bytes([byte]) for byte in b"\0\t\n\r\"',;:[]{}()\\-.09e<>/\x81\xe9\xff"]
TOKENS += [b"", b"null", b"NaN", b"9" * 5000, b"\\ud800", b"_SEP_", b"[" * 300, b"1e999"]
edits = st.lists(
    st.tuples(st.integers(0, 10_000), st.integers(0, 6), st.sampled_from(TOKENS)),
    min_size=1,
    max_size=3,
)
values = st.recursive(
    st.sampled_from([None, True, 0, 1, -1, 0.5, 10**400, float("nan"), "", "H", "HL", "A b. C d."]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["start", "end"]), inner)
    ),
    max_leaves=4,
)
KEYS = "id sentences labels text spans scores lengths condition family scored_by sent_and_label"
VALID = [json.loads(line) for line in (*SEEDS["native.jsonl"].splitlines(), SEEDS["paper.json"])]


def edited(content, changes):
    for position, removed, token in changes:
        start = position % len(content)
        content = content[:start] + token + content[start + removed :]
    return content


def check(file, dataset="file"):
    try:
        documents = read(file, dataset)
    except BenchError as error:
        assert file.name in str(error)  # noqa: PT017 (either outcome is right)
        assert len(str(error)) < 1000  # noqa: PT017
    else:
        assert len({document.id for document in documents}) == len(documents) > 0
        assert json.dumps(summary(documents), ensure_ascii=False).encode()


@pytest.mark.parametrize("name", SEEDS)
@given(changes=edits)
def test_edited_files(tmp_path_factory, name, changes):
    file = written(tmp_path_factory.getbasetemp() / name, edited(SEEDS[name].encode(), changes))
    check(file, file.stem if file.stem in ("roft", "hybrid-essays") else "file")


@settings(max_examples=300)
@given(
    st.sampled_from(VALID),
    st.dictionaries(
        st.sampled_from([*KEYS.split(), "sampled_sentence", "source_label"]), values, max_size=2
    ),
)
def test_values_of_any_type(tmp_path_factory, record, changes):
    check(written(tmp_path_factory.getbasetemp() / "typed.jsonl", as_jsonl([record | changes])))


WORKBOOK = as_xlsx(TABLE)


@given(st.sampled_from([None, "sheet1.xml", "sharedStrings.xml", "xl/workbook.xml"]), edits)
def test_edited_workbooks(tmp_path_factory, part, changes):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            is_chosen = part and name.endswith(part)
            new.writestr(name, edited(old.read(name), changes) if is_chosen else old.read(name))
    data = content.getvalue() if part else edited(WORKBOOK, changes)
    check(written(tmp_path_factory.getbasetemp() / "book.xlsx", data))
