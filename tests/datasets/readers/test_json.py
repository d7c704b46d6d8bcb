import json
import tracemalloc

import pytest

from lacpd_bench import InputError, letters, load_dataset
from tests.datasets.samples import as_jsonl, read, summary, written

SENTENCES = ("The café opened.", "It was “naïve”, she said.", "It costs £5.")
RECORDS = [
    {"id": "a", "sentences": SENTENCES, "labels": "HHL"},
    {"id": "b", "sentences": SENTENCES[:2], "labels": "LH"},
]
CLEAN = [("a", "HHL", SENTENCES), ("b", "LH", SENTENCES[:2])]
LINES = as_jsonl(RECORDS)


@pytest.fixture
def one(tmp_path):
    return lambda **record: read(written(tmp_path / "d.jsonl", as_jsonl([record])))[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        LINES,
        LINES.rstrip(),
        LINES.replace("\n", "\r\n"),
        LINES.replace("\n", "\r"),
        "\n \n" + LINES.replace("\n", "\n\n"),
        LINES.replace('"labels"', '"Labels"').replace('"id"', '"ID "'),
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2, ensure_ascii=False),
        "\n".join(json.dumps(record, indent=2) for record in RECORDS),
    ],
    ids=["clean", "unended", "crlf", "cr", "blank", "case", "array", "indented", "concatenated"],
)
def test_saved_forms_give_the_clean_result(tmp_path, text, encoding):
    assert summary(read(written(tmp_path / "documents", text, encoding))) == CLEAN


@pytest.mark.parametrize(
    "labels",
    ["HLL", "hll", "011", [0, 1, 1], [False, True, 1.0], ["H", "l", "1"], ["Human", "AI", "LLM"]],
)
def test_spellings_of_labels(one, labels):
    assert letters(one(sentences=SENTENCES, labels=labels).labels) == "HLL"


def test_defaults_are_the_line_and_the_pattern(tmp_path):
    records = [{"sentences": SENTENCES, "labels": "HLH"}] * 2
    documents = read(written(tmp_path / "d.jsonl", "\n" + as_jsonl(records)))
    assert [(d.id, d.condition, d.family) for d in documents] == [
        ("2", "HLH", None),
        ("3", "HLH", None),
    ]
    assert [d.id for d in read(written(tmp_path / "d.json", json.dumps(records)))] == ["1", "2"]


def test_a_recorded_trajectory(one):
    document = one(id=0, labels="HL", scores=[-1, 2.5], lengths=[3, 4], scored_by="x", family=7)
    assert (document.id, document.family, document.scored_by) == ("0", "7", "x")
    assert document.sentences is None
    assert document.trajectory.scores.tolist() == [-1, 2.5]
    assert document.trajectory.lengths.tolist() == [3, 4]
    assert one(labels="HL", scores=[0, 1]).trajectory.lengths.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ([], "HHH"),
        ([[14, 26]], "HLH"),
        ([[14, 20]], "HLH"),  # Five of the ten characters that are not spaces.
        ([[14, 19]], "HHH"),
        ([[23, 26], [14, 16]], "HLH"),
        ([[0, 14], [14, 37]], "LLL"),
        ([{"start": 27, "end": 37}], "HHL"),
    ],
)
def test_a_sentence_is_llm_when_half_of_it_is(one, spans, expected):
    document = one(text="We went home. She ran far. They left.", spans=spans)
    assert document.sentences == ("We went home.", "She ran far.", "They left.")
    assert letters(document.labels) == expected


def test_sentences_win_over_text(one):
    document = one(text="We went. She ran.", spans=[], sentences=SENTENCES, labels="HLL")
    assert summary([document]) == [("1", "HLL", SENTENCES)]


def test_text_takes_labels_too(one):
    assert summary([one(text="We went. She ran.", labels="HL")]) == [
        ("1", "HL", ("We went.", "She ran."))
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"sentences": ["a", "b"], "labels": "HLL"}', "2 sentences but 3 labels"),
        ('{"sentences": ["a", "b"], "labels": ["H", "robot"]}', "unknown label 'robot'"),
        ('{"sentences": ["a", "b"], "labels": "HX"}', "unknown label 'X'"),
        ('{"sentences": ["a", "b"], "labels": [0, 2]}', "unknown label 2"),
        ('{"sentences": ["a", null], "labels": "HL"}', "sentence 2 is null"),
        ('{"sentences": "ab", "labels": "HL"}', "must be a list"),
        ('{"sentences": ["a", "b"], "lables": "HL"}', "'lables' meant to be 'labels'"),
        ('{"scores": [0, NaN], "labels": "HL"}', "score 2 is nan"),
        ('{"scores": [0, 1e999], "labels": "HL"}', "score 2 is inf"),
        ('{"scores": [0, "1"], "labels": "HL"}', "score 2 is '1'"),
        ('{"scores": [0, 1], "lengths": [1, -1], "labels": "HL"}', "whole numbers"),
        ('{"text": "One. Two.", "spans": [[0, 5], [4, 8]]}', r"\[0, 5\] and \[4, 8\] overlap"),
        ('{"text": "One. Two.", "spans": [[0, 50]]}', "outside the text"),
        ('{"text": "One. Two.", "spans": [[5, 0]]}', "ends before"),
        ('{"text": "One. Two."}', "no 'spans'"),
        ('{"id": "a", "scores": [0, 1], "labels": "HL"}', "'a' is repeated from line 1"),
        ('{"labels": "HL", "labels": "HH"}', "'labels' occurs twice"),
        ('{"sentences": ["\\ud83d"], "labels": "H"}', "half a character"),
        ('{"sentences": ["a", "b"', "not valid JSON"),
        ("{'labels': 'HL'}", "not valid JSON.*column 2"),
        ('"text"', "must be a JSON object"),
        ('{"original": ["a"], "sampled": ["b"]}', "pairs:path"),
        ('{"sent_and_label": [["a", "human"], ["b"]]}', "pair 2"),
        ('{"sent_and_label": "print(1)"}', "not a list"),
        ('{"sampled_sentence": [["a"]], "source_label": []}', "1 documents, 'source_label' 0"),
    ],
)
def test_a_fault_names_the_file_and_the_line(tmp_path, line, cause):
    text = f"{LINES}\n{line}\n" + as_jsonl([{"scores": [0], "labels": "H"}])
    with pytest.raises(InputError, match=rf"d\.jsonl, line 4: .*{cause}"):
        read(written(tmp_path / "d.jsonl", text))


def test_a_fault_in_an_array_names_the_item(tmp_path):
    text = json.dumps([*RECORDS, RECORDS[0]])
    with pytest.raises(InputError, match=r"line 1 \(item 3\).*repeated from line 1 \(item 1\)"):
        read(written(tmp_path / "d.json", text))
    with pytest.raises(InputError, match="cut short"):
        read(written(tmp_path / "d.json", json.dumps(RECORDS)[:-1]))


@pytest.mark.parametrize("text", ["", "\n\n", "[]"])
def test_an_empty_file(tmp_path, text):
    with pytest.raises(InputError, match="holds no documents"):
        read(written(tmp_path / "d.json", text))


def test_a_folder_and_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="No such file"):
        read(tmp_path / "absent.csv")


def test_the_papers_and_altas_layouts_agree(tmp_path):
    paper = {"sampled_sentence": [SENTENCES], "source_label": [["H", "H", "L"]]}
    pairs = list(zip(SENTENCES, ["human", "human", "machine"], strict=True))
    forms = [paper, [{"sent_and_label": pairs}], [{"sent_and_label": repr(pairs)}]]
    documents = [read(written(tmp_path / "d.json", json.dumps(form)))[0] for form in forms]
    assert summary(documents) == [("1", "HHL", SENTENCES)] * 3
    assert len({document.family for document in documents}) == 1


def test_a_fault_in_the_papers_layout_names_the_document(tmp_path):
    paper = {"sampled_sentence": [["a"], ["b"]], "source_label": [["H"], ["H", "L"]]}
    with pytest.raises(InputError, match="document 2: there are 1 sentences but 2 labels"):
        read(written(tmp_path / "d.json", json.dumps(paper)))


def test_a_record_may_span_many_blocks(tmp_path):
    sentences = [f"Sentence number {i} of a long document." for i in range(30_000)]
    record = {"sentences": sentences, "labels": "H" * len(sentences)}
    file = written(tmp_path / "d.json", json.dumps([record, record], indent=1))
    assert [list(document.sentences) for document in read(file)] == [sentences] * 2


def test_json_lines_stream(tmp_path):
    line = as_jsonl([{"sentences": ["word " * 400] * 10, "labels": "H" * 10}])
    dataset = load_dataset(written(tmp_path / "d.jsonl", line * 1500))
    tracemalloc.start()
    count = sum(1 for _ in dataset.documents())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 1500
    assert peak < len(line) * 1500 / 5
