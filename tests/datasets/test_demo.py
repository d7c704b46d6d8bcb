from collections import Counter

from scripts.build_demo import demo_lines

from lacpd_bench import detector_tag, load_dataset
from lacpd_datasets.demo import FILE

REBUILD = "rebuild it with scripts/build_demo.py"


def test_demo_holds_scores_of_the_bundled_weights_and_no_text():
    documents = list(load_dataset("demo").documents())
    assert {item.scored_by for item in documents} == {detector_tag("ngram")}, REBUILD
    assert all(item.sentences is None for item in documents)
    assert Counter(item.condition for item in documents) == {
        "claude-squad": 98,
        "claude-wp": 100,
        "claude-xsum": 100,
        "claude-mixed": 1000,
        "alta": 200,
        "roft-pilot": 268,
    }


def test_splices_stay_in_the_family_of_their_source():
    sources, splices = (
        {item.family for item in load_dataset(f"demo:source={source}").documents()}
        for source in ("claude-wp+claude-xsum", "claude-mixed")
    )
    assert sources == splices
    assert len(sources) > 190


def test_demo_equals_live_scoring(shared_data):
    bundled = FILE.read_text(encoding="utf-8").splitlines(keepends=True)
    stale = [
        old[:60] for old, new in zip(bundled, demo_lines(shared_data), strict=True) if old != new
    ]
    assert not stale, REBUILD
