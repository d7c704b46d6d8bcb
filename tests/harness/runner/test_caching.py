from dataclasses import dataclass
from pathlib import Path

import pytest

from lacpd_bench import PluginError, Segmentation, run
from lacpd_bench.domain.results import Computed
from lacpd_bench.store import open_store
from tests.harness.support import figures, made_up, query, total, write_documents


def test_a_repeated_run_computes_nothing(sample_data, sample_log):
    first = run(sample_data, "marks", "level")
    assert [row.computed for row in first] == [Computed(320, 40), Computed(0, 40)]
    sample_log.unlink()
    second = run(sample_data, "marks", "level")
    assert [row.computed for row in second] == [Computed(), Computed()]
    assert not sample_log.exists()
    assert figures(second) == figures(first)


def test_a_new_segmenter_scores_nothing(sample_data, sample_log):
    run(sample_data, "marks", "level")
    assert run(sample_data, "marks", "midpoint")[0].computed == Computed(0, 40)
    assert total(sample_log, "score") == 320


def test_datasets_share_scores_and_predictions(sample_data, sample_log):
    run(sample_data, "marks", "level")
    longer = write_documents(Path("longer.jsonl"), made_up(45))
    assert run(longer, "marks", "level")[0].computed == Computed(40, 5)


def test_each_option_value_has_its_own_scores_but_the_device_does_not(sample_data):
    rows = run(sample_data, ["marks", "marks:scale=-1"], "level", oracle=False)
    assert [row.computed.scores for row in rows] == [320, 320]
    assert rows[0].metrics["auroc"].value > 0.8 > 0.2 > rows[1].metrics["auroc"].value
    again = run(sample_data, "marks:device=cuda", "level")[0]
    assert (again.key, again.computed) == (rows[0].key, Computed())


def test_new_weights_in_the_same_place_are_scored_again_and_supersede(sample_data):
    weights = Path("weights")
    weights.write_text("old")
    old = run(sample_data, "marks:weights=weights", ["level", "midpoint"])
    weights.write_text("new")
    new = run(sample_data, "marks:weights=weights", "level")
    assert new[0].computed.scores == 320
    with open_store() as store:
        assert figures(store.runs()) == figures(new)
        assert figures(store.superseded_runs()) == figures(old)


@pytest.mark.parametrize(("detector", "stored"), [("marks", 3), ("marks:context=1", 4)])
def test_a_sentence_has_one_score_for_each_context(sample_log, detector, stored):
    documents = [{"sentences": [first, "Same!"], "labels": "HL"} for first in ("One.", "Other.")]
    run(write_documents(Path("two.jsonl"), documents), detector, "level")
    assert query("lacpd.db", "SELECT count(*) FROM scores") == [(stored,)]
    assert total(sample_log, "score") == stored


def test_a_document_longer_than_a_batch_is_scored_in_batches(sample_log):
    (document,) = made_up(1, size=450)
    (row,) = run(write_documents(Path("long.jsonl"), [document]), "marks", "level", oracle=False)
    with open_store() as store:
        (result,) = store.document_results(row)
    assert result.prediction.labels.tolist() == ["!" in text for text in document["sentences"]]
    assert sample_log.read_text().count("score") == 3


def test_a_failing_detector_is_named_with_its_document(sample_log, monkeypatch):
    documents = made_up(40)
    documents[33]["sentences"][2] = "poison."
    data = write_documents(Path("data.jsonl"), documents)
    monkeypatch.setenv("SAMPLE_POISON", "1")
    with pytest.raises(PluginError, match="'marks' failed on document 'd33': RuntimeError"):
        run(data, "marks", "level")
    monkeypatch.delenv("SAMPLE_POISON")
    assert run(data, "marks", "level")[0].computed.scores == 320 - 200


def test_a_failing_segmenter_is_named_and_its_failure_is_not_cached(sample_data, register):
    broken = True

    class Flaky:
        def segment(self, trajectory):
            if broken and "0-7" in trajectory.sentences[0]:
                raise KeyError("oops")
            return Segmentation(trajectory.scores > 0)

    register(segmenters={"flaky": Flaky})
    with pytest.raises(PluginError, match="'flaky' failed on document 'd7': KeyError"):
        run(sample_data, "marks", "flaky")
    with open_store() as store:
        assert store.runs() == []
    broken = False
    assert run(sample_data, "marks", "flaky")[0].documents == 40


@pytest.mark.parametrize(
    ("answer", "cause"),
    [([0] * 8, "must return a Segmentation"), (Segmentation("HL"), "2 labels for 8 sentences")],
)
def test_a_broken_contract_is_named(sample_data, register, answer, cause):
    class Wrong:
        def segment(self, trajectory):
            return answer

    register(segmenters={"wrong": Wrong})
    with pytest.raises(PluginError, match=cause):
        run(sample_data, "marks", "wrong")


def test_a_new_metric_needs_no_new_predictions_and_keeps_the_others(sample_data, register):
    @dataclass(frozen=True)
    class Size:
        def statistics(self, outcome):
            return len(outcome.truth), 1

        def value(self, sentences, documents):
            return sentences / documents

    run(sample_data, "marks", "level", metrics="boundary-f1:tolerance=1")
    register(metrics={"size": Size})
    row = run(sample_data, "marks", "level")[0]
    assert row.computed == Computed()
    assert row.metrics["size"].value == row.conditions["HL"].metrics["size"].high == 8
    assert row.metrics["boundary-f1:tolerance=1"].value >= row.metrics["boundary-f1"].value


def test_ctrl_c_keeps_finished_work(cli, sample_data, monkeypatch):
    import sample

    real, calls = sample.Marks.score, []

    def interrupted(self, sentences):
        calls.append(sentences)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return real(self, sentences)

    monkeypatch.setattr(sample.Marks, "score", interrupted)
    result = cli("run", "--dataset", sample_data, "--detector", "marks", "--segmenter", "level")
    assert result.code == 130
    assert "Finished work is in the store" in result.err
    assert run(sample_data, "marks", "level")[0].computed.scores == 120


class LabelShare:
    label = 0

    def statistics(self, outcome):
        return (outcome.prediction.labels == self.label).mean(), 1

    def value(self, share, documents):
        return share / documents


def test_a_metric_does_not_get_the_numbers_of_its_parent(sample_data, register):
    class LlmShare(LabelShare):
        label = 1

    register(metrics={"human-share": LabelShare, "llm-share": LlmShare})
    (row,) = run(sample_data, "marks", "all-llm")
    assert (row.metrics["human-share"].value, row.metrics["llm-share"].value) == (0, 1)


def test_rows_from_two_versions_of_a_metric_get_a_warning(cli, sample_data, register, monkeypatch):
    register(metrics={"share": LabelShare})
    run(sample_data, "marks", ["senpred", "voting"])
    monkeypatch.setattr(LabelShare, "version", "2", raising=False)
    run(sample_data, "marks", "voting")
    assert "different versions of share" in cli("report", "--metric", "share").err
    assert "different versions" not in cli("report").err
    run(sample_data, "marks", "senpred")
    assert "different versions" not in cli("report", "--metric", "share").err
