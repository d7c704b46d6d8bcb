import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from lacpd_plugins.metrics import auroc


def rows_of(scores, labels, starts):
    return auroc.Auroc().pooled_statistics(
        np.array(scores, dtype=float), np.array(labels, dtype=np.int8), np.array(starts)
    )


def value(rows):
    with np.errstate(all="ignore"):
        return auroc.Auroc().value(*rows.sum(axis=0))


def test_it_is_the_exact_pooled_auroc_across_chunks(monkeypatch):
    monkeypatch.setattr(auroc, "_CHUNK_SENTENCES", 64)
    rng = np.random.default_rng(0)
    labels = rng.integers(0, 2, 1000)
    scores = (labels + rng.normal(size=1000)).round(1)
    rows = rows_of(scores, labels, range(0, 1000, 7))
    assert value(rows) == pytest.approx(roc_auc_score(labels, scores), abs=1e-12)


def test_tied_scores_give_a_half():
    assert value(rows_of([3] * 7, [0, 1, 1, 0, 1, 1, 1], [0, 2, 5])) == 0.5


@pytest.mark.parametrize("label", [0, 1])
def test_one_class_alone_is_undefined(label):
    assert np.isnan(value(rows_of([1, 2, 3], [label] * 3, [0])))


def test_resampled_rows_follow_the_auroc_of_the_resampled_documents():
    rng = np.random.default_rng(1)
    labels = rng.random((200, 10)) < rng.random((200, 1))
    scores = labels + rng.normal(size=(200, 10)) + rng.normal(size=(200, 1))
    rows = rows_of(scores.ravel(), labels.ravel(), range(0, 2000, 10))
    draws = rng.integers(0, 200, (60, 200))
    exact = np.array([roc_auc_score(labels[d].ravel(), scores[d].ravel()) for d in draws])
    linear = np.array([value(rows[draw]) for draw in draws])
    assert np.std(linear - exact) < 0.1 * np.std(exact)
