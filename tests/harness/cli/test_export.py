import json
from pathlib import Path

import pytest

from lacpd_bench import run
from tests.harness.support import made_up, write_documents

EXPORT = ["export", "scores", "--detector", "marks", "--dataset"]


@pytest.mark.parametrize("flags", [[], ["--no-text"]])
def test_exported_scores_give_the_same_figures(cli, sample_data, flags):
    assert cli(*EXPORT, sample_data, "--output", "scores.jsonl", *flags).code == 0
    assert ("Line 0" in Path("scores.jsonl").read_text()) == (not flags)
    original = run(sample_data, "marks", "level")[0]
    replayed = run("scores.jsonl", segmenters="level")[0]
    assert original.computed.scores == 0
    assert replayed.detector == "recorded"
    assert replayed.scored_by.startswith("marks@")
    assert replayed.metrics == original.metrics
    assert run("scores.jsonl", "marks", "level")[0].metrics == original.metrics


def test_predictions_have_the_documented_shape(cli, sample_log):
    document = {"id": "\x1b[2J", "sentences": ["a.", "b!", "c!", "d."], "labels": "HLLL"}
    row = run(write_documents(Path("one.jsonl"), [document]), "marks", "level")[0]
    text = cli("export", "predictions", row.run[:5].upper()).out
    assert "\x1b" not in text
    assert json.loads(text) == {
        "id": "\x1b[2J",
        "labels": [0, 1, 1, 0],
        "cuts": [1, 3],
        "spans": [[1, 3]],
    }
    assert cli("export", "predictions", "zzz").code == 2


def test_a_failed_export_leaves_the_old_file(cli, sample_log):
    write_documents(Path("bad.jsonl"), [*made_up(2), {"labels": "HL"}])
    Path("out.jsonl").write_text("precious")
    assert cli(*EXPORT, "bad.jsonl", "--output", "out.jsonl").code == 1
    assert Path("out.jsonl").read_text() == "precious"
    assert not list(Path().glob(".*.part"))


def test_output_never_overwrites_a_store(cli, sample_data):
    run(sample_data, "marks", "level")
    result = cli(*EXPORT, sample_data, "--output", "lacpd.db")
    assert result.code == 2
    assert "is a database" in result.err


@pytest.mark.parametrize(
    "command",
    [
        [*EXPORT, "data.jsonl"],
        ["run", "--dataset", "./data.jsonl"],
        ["run", "--dataset", "mixed:source=data.jsonl"],
        ["run", "--fit-on", "file:path=data.jsonl"],
        ["segment", "essay.txt", "--fit-on", "data.jsonl"],
    ],
)
def test_the_output_never_replaces_a_dataset(cli, sample_data, command):
    before = Path(sample_data).read_bytes()
    result = cli(*command, "--output", sample_data)
    assert (result.code, Path(sample_data).read_bytes()) == (2, before)
    assert "would overwrite" in result.err


def test_a_tilde_is_the_home_folder_or_part_of_a_name(cli, sample_data, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    flags = ["--output=~/scores.jsonl", "--db=~no-such-user.db", "--data-dir=~no-such-user"]
    assert cli(*EXPORT, sample_data, *flags).code == 0
    assert Path("home/scores.jsonl").is_file()
    assert Path("~no-such-user.db").is_file()
