import json
from pathlib import Path

from lacpd_bench import run
from lacpd_bench.store import open_store
from tests.harness.support import contents, figures, made_up, query, write_documents


def test_merging_gives_the_union_and_twice_does_no_harm(cli, sample_data):
    other = write_documents(Path("other.jsonl"), made_up(50))
    for db, data in (("a.db", sample_data), ("b.db", other)):
        run(data, "marks", "level", db=db)
        run(data, "marks", "level", db="both.db")
    source = Path("a.db").read_bytes()
    first = cli("db", "merge", "a.db", "b.db")
    assert "b.db: added runs: 2, documents: 50, scores: 80" in first.out
    second = cli("db", "merge", "a.db", "b.db", "lacpd.db")
    assert second.out.count("added nothing") == 2
    assert "conflict" not in first.err + second.err
    assert contents("lacpd.db") == contents("both.db")
    assert Path("a.db").read_bytes() == source


def test_conflicts_are_reported_and_our_rows_stay(cli, sample_data):
    ours = run(sample_data, "marks", "level")
    before = contents("lacpd.db")
    run(sample_data, "marks", "level", db="theirs.db")
    query("theirs.db", "UPDATE scores SET score = -score")
    for table in ("trajectories", "runs", "predictions", "replicates"):
        query("theirs.db", f"DELETE FROM {table}")
    (theirs,) = run(sample_data, "marks", "midpoint", db="theirs.db")

    result = cli("db", "merge", "theirs.db")
    assert "runs: 1, scores: 320" in result.err
    assert theirs.run in result.err
    assert contents("lacpd.db")["scores"] == before["scores"]
    with open_store() as store:
        assert figures(store.runs()) == figures(ours)


def test_a_run_with_other_predictions_is_a_conflict(cli, sample_data):
    (row,) = run(sample_data, "marks", "midpoint")
    run(sample_data, "marks", "midpoint", db="theirs.db")
    query("theirs.db", "UPDATE predictions SET labels = x'ff', cuts = x''")
    query("theirs.db", "DELETE FROM runs")
    run(sample_data, "marks", "midpoint", db="theirs.db")
    result = cli("db", "merge", "theirs.db")
    assert "runs: 1, predictions: 40" in result.err
    assert row.run in result.err


def test_prune_shows_first_and_removes_only_when_told(cli, sample_data):
    Path("weights").write_text("old")
    old = run(sample_data, "marks:weights=weights", ["level", "midpoint"])
    Path("weights").write_text("new")
    run(sample_data, "marks:weights=weights", "level")
    run(sample_data, "marks:weights=weights", "level", db="new.db")
    before = contents("lacpd.db")

    for arguments in ([], ["--dry-run", "--yes"]):
        shown = cli("db", "prune", *arguments).out
        assert "Would remove runs: 3, trajectories: 40, predictions: 40." in shown
        assert all(row.run in shown for row in old)
    assert contents("lacpd.db") == before

    cli("db", "prune", "--yes")
    assert contents("lacpd.db")["scores"] == before["scores"]
    cli("db", "prune", "--yes", "--scores")
    assert contents("lacpd.db") == contents("new.db")
    assert cli("db", "prune").out == "Nothing to remove.\n"


def test_prune_removes_a_named_run(cli, sample_data):
    kept, doomed = run(sample_data, "marks", ["level", "midpoint"], oracle=False)
    assert cli("db", "prune", doomed.run, "--yes").code == 0
    with open_store() as store:
        assert figures(store.runs()) == figures([kept])
        assert len(list(store.document_results(kept))) == 40


def test_info_counts_what_is_stored(cli, sample_data):
    run(sample_data, "marks", "level")
    info = json.loads(cli("db", "info", "--format", "json").out)
    assert (info["journal"], info["rows"]["runs"], info["rows"]["predictions"]) == ("wal", 2, 80)
    assert "320 scores" in cli("db", "info").out


def test_a_run_in_both_stores_keeps_the_metrics_of_both(cli, sample_data):
    wider = "boundary-f1:tolerance=1"
    run(sample_data, "marks", "midpoint")
    theirs = run(sample_data, "marks", "midpoint", metrics=wider, db="theirs.db")
    assert "added runs: 1" in cli("db", "merge", "theirs.db").out
    assert "added nothing" in cli("db", "merge", "theirs.db").out
    with open_store() as store:
        assert figures(store.runs()) == figures(theirs)


def test_pruning_the_last_method_takes_its_baselines_and_the_text(cli, sample_data):
    first, second, *_ = run(
        sample_data, "marks", ["level", "senpred"], oracle=False, baselines=True
    )
    cli("db", "prune", first.run, "--yes")
    assert len(contents("lacpd.db")["runs"]) == 4
    cli("db", "prune", second.run, "--yes", "--scores")
    assert not any(contents("lacpd.db").values())
