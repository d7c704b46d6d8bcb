import shutil
from dataclasses import replace

import numpy as np
import pytest
from scripts.build_reference import build, documents, source

import lacpd_bench
from lacpd_bench import BenchError, Trajectory, UsageError, load_dataset, use_settings
from lacpd_bench.registry.loading import resolve
from lacpd_bench.runner.load import load
from lacpd_datasets.reference import files

DETECTORS = list(dict.fromkeys(detector for _, detector in files.bundled()))
REBUILD = "rebuild them with scripts/build_reference.py"


@pytest.fixture
def data(shared_data):
    with use_settings(data_dir=shared_data):
        yield


@pytest.fixture(scope="module")
def sample(shared_data):
    """By set, two documents of middling length, with their positions."""
    chosen = {}
    with use_settings(data_dir=shared_data):
        for name in files.SETS:
            by_size = sorted(enumerate(documents(name)), key=lambda pair: len(pair[1]))
            chosen[name] = [by_size[len(by_size) // part] for part in (4, 2)]
    return chosen


@pytest.mark.parametrize("detector", DETECTORS)
def test_a_detector_has_scores_on_every_set_under_one_tag_and_no_text(detector):
    copies = [one for name in files.SETS for one in files.read(name, detector).documents]
    (tag,) = {one.scored_by for one in copies}
    assert tag.startswith((f"{detector}@", f"{detector}:"))
    assert all(one.sentences is None for one in copies)


def test_they_are_under_three_megabytes():
    assert "ngram" in DETECTORS
    assert sum(file.stat().st_size for file in files.FOLDER.rglob("*.npz")) < 3_000_000


@pytest.mark.parametrize("name", files.SETS)
def test_they_are_of_todays_documents(data, name):
    with load(resolve("dataset", source(name))) as corpus:
        assert corpus.digest == files.read(name, "ngram").digest, REBUILD


@pytest.mark.parametrize("detector", DETECTORS)
def test_a_sample_gets_the_same_scores_again(sample, detector):
    scorer = lacpd_bench.load_detector(detector)
    if reason := getattr(scorer, "unavailable", lambda: None)():
        pytest.skip(reason)
    texts = [document.sentences for name in files.SETS for _, document in sample[name]]
    getattr(scorer, "prepare", lambda: None)()
    whole = getattr(scorer, "score_documents", None)
    fresh = whole(texts) if whole else [*map(scorer.score, texts)]
    sets = {name: files.read(name, detector).documents for name in files.SETS}
    kept = [sets[name][position] for name in files.SETS for position, _ in sample[name]]
    # A neural detector's number format depends on the processor, which moves its scores a little.
    spread = np.concatenate([one.scores for one in fresh]).std()
    allowed = 0 if detector == "ngram" else 0.15 * spread
    for new, old in zip(fresh, kept, strict=True):
        assert new.lengths.tolist() == old.trajectory.lengths.tolist(), REBUILD
        assert np.abs(new.scores - old.trajectory.scores).mean() <= allowed, REBUILD
    if detector == "ngram":
        assert kept[0].scored_by == lacpd_bench.detector_tag(detector), REBUILD


def test_a_run_on_them_equals_a_run_on_the_text_and_is_ranked_once(data, tmp_path):
    db, segmenters = tmp_path / "lacpd.db", ["voting", "calibrated"]
    live = lacpd_bench.run("alta", "ngram", segmenters, db=db, oracle=False)
    copy = lacpd_bench.run("reference:set=alta", (), segmenters, db=db, oracle=False)
    assert [(row.dataset, row.detector, row.metrics, dict(row.conditions)) for row in copy] == [
        (row.dataset, row.detector, row.metrics, dict(row.conditions)) for row in live
    ]
    assert lacpd_bench.report(db=db).render().count("voting") == 1


class Commas:
    def score_documents(self, texts):
        return [Trajectory([one.count(",") / 3 for one in text], [1] * len(text)) for text in texts]


def test_the_script_bundles_an_objects_scores_and_the_suite_finds_them(data, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "FOLDER", shutil.copytree(files.FOLDER, tmp_path / "reference"))
    name, db = "claude-squad", tmp_path / "lacpd.db"
    build(name, Commas(), db, tag="built@01")
    scored = files.read(name, "built")
    copies = [replace(one, scored_by="given@02") for one in scored.documents]
    files.write(name, "given", files.ScoredSet(scored.digest, copies, 3))
    rows = lacpd_bench.run(name, ["built", "given"], suite="field", db=db)
    built, given = (row for row in rows if row.segmenter == "voting")
    assert (built.detector, given.detector, given.leaked_sentences) == ("built", "given", 3)
    assert built.metrics == given.metrics
    assert "calibrated" not in {row.segmenter for row in rows}

    files.write(name, "built", files.ScoredSet("edited", scored.documents))
    with pytest.raises(BenchError, match="older version of claude-squad"):
        files.read(name, "given")


@pytest.mark.parametrize(
    ("option", "hint"), [("set=coauther", "coauthor"), ("detector=ngrm", "ngram")]
)
def test_a_misspelt_name_gets_the_nearest(option, hint):
    with pytest.raises(UsageError, match=f"Did you mean '{hint}'"):
        load_dataset(f"reference:{option}")
