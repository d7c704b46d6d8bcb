import csv
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from typing import ClassVar

import pytest

from tests.harness.reporting.made_up import HOSTILE, write_dataset


@pytest.fixture
def essays(tmp_path):
    return write_dataset(tmp_path / "essays.jsonl")


@pytest.fixture
def rows(cli, essays):
    return json.loads(
        cli("run", "--dataset", essays, "--segmenter", "la-cpd", "--format", "json").out
    )


def test_json_lists_the_rows_asked_for_and_report_repeats_them(cli, rows):
    assert [(row["segmenter"], row["oracle"]) for row in rows] == [
        ("la-cpd", False),
        ("la-cpd", True),
    ]
    keys = ["run", "dataset", "detector", "segmenter", "oracle", "documents", "metrics", "computed"]
    assert list(rows[0]) == keys
    assert rows[0]["computed"]["predictions"] == 12
    stored = json.loads(cli("report", "--format", "json").out)
    assert stored == [{key: row[key] for key in keys[:-1]} for row in rows]


def test_null_baselines_stand_beside_a_table_and_reach_json_only_by_name(cli, rows):
    assert all(name in cli("report").out for name in ("midpoint", "all-human", "all-llm"))
    assert "midpoint" not in cli("report", "--format", "csv").out
    (named,) = json.loads(cli("report", "--segmenter", "midpoint", "--format", "json").out)
    assert named["segmenter"] == "midpoint"


def test_warnings_and_notes_keep_out_of_the_data(cli, tmp_path):
    noise = write_dataset(tmp_path / "noise.jsonl", gap=0)
    ran = cli(
        "run", "--dataset", noise, "--segmenter", "all-llm", "--segmenter", "vcp", "--format", "csv"
    )
    assert len(list(csv.DictReader(io.StringIO(ran.out)))) == 3
    for words in ("near chance", "no method beats", "too short to cut", "skipped"):
        assert words in ran.err


def test_a_metric_with_options_is_computed_and_found_again(cli, essays):
    metric = ["--metric", "boundary-f1:tolerance=1"]
    assert "tolerance=1" in cli("run", "--dataset", essays, "--segmenter", "vcp", *metric).out
    header = cli("report", *metric, "--format", "csv").out.splitlines()[0]
    assert header.endswith("boundary-f1:tolerance=1_high")


def test_a_file_is_picked_by_its_path_or_name(cli, rows, essays, tmp_path):
    cli("run", "--dataset", write_dataset(tmp_path / "other.jsonl", gap=2), "--segmenter", "vcp")
    for typed in (essays, "essays.jsonl", rows[0]["dataset"]):
        found = json.loads(cli("report", "--dataset", typed, "--no-oracle", "--format", "json").out)
        assert [row["run"] for row in found] == [rows[0]["run"]]


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("a.md", "## "),
        ("a.TEX", "% Needs"),
        ("a.csv", "run,"),
        ("a.json", "["),
        ("a.html", "<!doc"),
    ],
)
def test_the_format_follows_the_outputs_suffix(cli, rows, tmp_path, name, start):
    assert cli("report", "--output", name).out == ""
    assert (tmp_path / name).read_text("utf-8").startswith(start)


@pytest.mark.parametrize(
    ("flags", "hint"),
    [
        (["--format", "jsn"], "Did you mean 'json'"),
        (["--by", "conditions"], "Did you mean 'condition'"),
        (["--metric", "ac"], "Did you mean 'acc'"),
        (["--output", "table.pdf"], "--figures DIR"),
        (["--figure-format", "gif"], "pdf"),
    ],
)
def test_a_wrong_call_is_refused_before_any_work(cli, essays, tmp_path, flags, hint):
    refused = cli("run", "--dataset", essays, *flags)
    assert (refused.code, refused.out) == (2, "")
    assert hint in refused.err
    assert not (tmp_path / "lacpd.db").exists()


def test_report_loads_no_plugin_and_no_heavy_library(rows, tmp_path):
    heavy = "lacpd_plugins lacpd_datasets matplotlib jinja2 numba scipy torch alembic"
    program = (
        "import sys; from lacpd_bench.cli import main; code = main(['report']);"
        f"sys.exit(code or ' '.join(set({heavy.split()}) & set(sys.modules)) or None)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_show_lists_settings_and_the_worst_documents(cli, rows):
    assert "k_max=3" in cli("show", rows[0]["run"][:6]).out
    worst = json.loads(cli("show", rows[0]["run"], "--worst", 12, "--format", "json").out)["worst"]
    accuracies = [document["accuracy"] for document in worst]
    assert accuracies == sorted(accuracies)
    assert sum(accuracies) / 12 == pytest.approx(rows[0]["metrics"]["acc"]["value"])
    assert "Did you mean 'd1'" in cli("show", rows[0]["run"], "d1x").err


def test_show_prints_a_documents_text_as_text(cli, tmp_path):
    data = write_dataset(tmp_path / "odd.jsonl", text=HOSTILE, name="[b]\x1b{}")
    (row,) = json.loads(
        cli("run", "--dataset", data, "--segmenter", "midpoint", "--format", "json").out
    )
    shown = cli("show", row["run"], "[b]\x1b0").out
    assert "Segment 2" in shown
    assert "LLM ×" in shown
    assert "[red]" in shown
    assert "\x1b" not in shown + cli("show", row["run"]).out
    assert "<script>alert" not in cli("show", row["run"], "--format", "html").out
    record = json.loads(cli("show", row["run"], "[b]\x1b0", "--format", "json").out)
    assert record["prediction"]["cuts"] == [len(record["scores"]) // 2]


@pytest.mark.parametrize(("suffix", "magic"), [("pdf", b"%PDF"), ("png", b"PNG"), ("svg", b"xml")])
def test_a_document_saves_as_a_figure(cli, rows, tmp_path, suffix, magic):
    assert cli("show", rows[0]["run"], "d1", "--output", f"one.{suffix}").code == 0
    assert magic in (tmp_path / f"one.{suffix}").read_bytes()[:8]


def test_figures_are_saved_whatever_the_names(cli, tmp_path):
    data = [
        write_dataset(tmp_path / name, documents=n)
        for name, n in [("$_$.jsonl", 3), ("b.jsonl", 1)]
    ]
    flags = ["--segmenter", "la-cpd", "--sweep", "h=2,3", "--no-oracle", "--metric", "acc"]
    ran = cli(
        "run",
        "--dataset",
        data[0],
        "--dataset",
        data[1],
        *flags,
        "--figures",
        "out",
        "--figure-format",
        "svg",
    )
    assert ran.code == 0
    kinds = {path.stem.split("-")[-1] for path in (tmp_path / "out").glob("*.svg")}
    assert kinds == {"leaderboard", "errors", "conditions", "sensitivity", "datasets"}


def test_a_path_picks_no_namesake_in_another_folder(cli, tmp_path):
    for folder, gap in (("a", 1), ("b", 2)):
        (tmp_path / folder).mkdir()
        write_dataset(tmp_path / folder / "test.jsonl", gap=gap)
        cli("run", "--dataset", f"{folder}/test.jsonl", "--segmenter", "senpred")
    for typed, count in (("test.jsonl", 2), ("./a/test.jsonl", 1), (tmp_path / "b/test.jsonl", 1)):
        assert len(json.loads(cli("report", "--dataset", typed, "--format", "json").out)) == count
    assert cli("report", "--dataset", "c/test.jsonl").code == 2


def test_report_takes_the_specs_that_run_took_with_defaults_spelt_out(cli, essays):
    flags = ["--dataset", f"file:path={essays},encoding=none", "--detector", "ngram:model=none"]
    flags += ["--segmenter", "voting:width=3", "--metric", "boundary-f1:tolerance=0"]
    assert "voting" in (table := cli("run", *flags).out)
    assert cli("report", *flags).out == table


def test_all_human_data_gets_no_warning_about_the_null_baselines(cli, tmp_path):
    (tmp_path / "human.jsonl").write_text('{"scores": [0, 1, 2], "labels": "HHH"}\n')
    ran = cli("run", "--dataset", "human.jsonl", "--segmenter", "senpred")
    assert (ran.code, ran.err) == (0, "")


@dataclass(frozen=True)
class Size:
    unit: int = 1
    column_title: ClassVar[str] = "Length <n>"

    def statistics(self, outcome):
        return len(outcome.truth) / self.unit, 1

    def value(self, sentences, documents):
        return sentences / documents


def test_a_metric_heads_its_own_column(cli, sample_data, register):
    register(metrics={"size": Size})
    metrics = ("--metric", "size", "--metric", "size:unit=2")
    ran = cli("run", "--dataset", sample_data, "--detector", "marks", *metrics)
    for table in (ran.out, cli("report", *metrics).out):
        assert "Length <n> ↑" in table
        assert "Length <n>:unit=2 ↑" in table
    assert "Length &lt;n&gt; ↑" in cli("report", *metrics, "--format", "html").out
    assert "Length" not in cli("report", *metrics, "--format", "csv").out


@pytest.mark.parametrize("title", ["Acc", "kappa", ""])
def test_a_title_that_is_taken_or_withdrawn_gives_way_to_the_name(
    cli, sample_data, register, monkeypatch, title
):
    register(metrics={"size": Size})
    command = ("run", "--dataset", sample_data, "--detector", "marks", "--metric", "size")
    assert "Length <n> ↑" in cli(*command).out
    monkeypatch.setattr(Size, "column_title", title)
    # An edit to the metric's file would change its key too.
    monkeypatch.setattr(Size, "version", "2", raising=False)
    assert "size ↑" in cli(*command).out
