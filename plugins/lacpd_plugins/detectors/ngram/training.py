"""Logistic regression on features scaled by their naive-Bayes log ratio (Wang and Manning 2012)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from lacpd_bench import Document, Floats, Integers, progress
from lacpd_plugins.detectors.ngram.features import (
    COLUMNS,
    COMMON_WORDS,
    emphasis_by_column,
    features_of,
)
from lacpd_plugins.detectors.ngram.model import Model
from lacpd_plugins.detectors.ngram.tokens import tokens_of

_PSEUDO_COUNT = 5.0
# Added to each log ratio, so that an n-gram that says nothing alone can still correct others.
_LEAST_SCALE = 0.5
_LARGEST_WEIGHT = 2047
# Conditions with fewer sentences than this from either author are balanced as one group.
_SMALLEST_GROUP = 100


@dataclass(frozen=True)
class TrainingOptions:
    c: Annotated[float, "inverse strength of the L2 penalty"] = 2.5
    size_power: Annotated[
        float, "a condition weighs its size to this power: 0 is all alike, 1 by size"
    ] = 0.3
    seed: Annotated[int, "orders the solver's steps"] = 0

    def __post_init__(self) -> None:
        if not 1e-6 <= self.c <= 1e6:
            raise ValueError("c must be from 0.000001 to 1000000")
        if not 0 <= self.size_power <= 1:
            raise ValueError("size_power must be from 0 to 1")
        if not 0 <= self.seed < 2**32:
            raise ValueError("seed must be from 0 to 4294967295")


def fit_model(documents: Sequence[Document], options: TrainingOptions) -> Model:
    from sklearn.linear_model import LogisticRegression

    # One human text serves many pairs, and must count once.
    examples = {
        (sentence, label): document.condition
        for document in documents
        for sentence, label in zip(document.sentences or (), document.labels.tolist(), strict=True)
    }
    labels = np.array([label for _, label in examples], np.int64)
    importance = balanced_weights(list(examples.values()), labels, options.size_power)
    common = _common_words(documents)
    matrix, values = _presence_matrix([sentence for sentence, _ in examples], common)

    scales = emphasis_by_column() * (_log_ratios(matrix, labels, importance) + _LEAST_SCALE)
    matrix.data = scales[matrix.indices]
    matrix.data *= np.repeat(values, np.diff(matrix.indptr))
    # Rows of unit length on average give `c` the same meaning on any data.
    typical_norm = np.linalg.norm(matrix.data) / np.sqrt(len(labels))
    matrix.data /= typical_norm

    solver = LogisticRegression(
        C=options.c, solver="liblinear", dual=True, tol=0.1, max_iter=500, random_state=options.seed
    )
    with progress("Fitting"):
        solver.fit(matrix, labels, sample_weight=importance)
    weights = solver.coef_[0] * scales / typical_norm
    step = float(np.float32(np.abs(weights).max() / _LARGEST_WEIGHT)) or 1.0
    bias = round(float(solver.intercept_[0]), 4)
    return Model(np.rint(weights / step).astype(np.int16), step, bias, common)


def balanced_weights(conditions: Sequence[str], labels: Integers, size_power: float) -> Floats:
    """Both authors weigh the same within each condition, so that the topic predicts nothing."""
    groups = np.unique(conditions, return_inverse=True)[1] + 1
    groups[_cell_counts(groups, labels).min(axis=1)[groups] < _SMALLEST_GROUP] = 0
    counts = _cell_counts(groups, labels)
    sizes = np.where(counts.all(axis=1), counts.min(axis=1), counts.max(axis=1))
    weights = sizes[groups] ** size_power / counts[groups, labels]
    return np.asarray(weights / np.bincount(labels, weights)[labels] * len(labels) / 2)


def _cell_counts(groups: Integers, labels: Integers) -> Integers:
    return np.bincount(2 * groups + labels, minlength=2 * groups.max() + 2).reshape(-1, 2)


def _common_words(documents: Sequence[Document]) -> tuple[str, ...]:
    """The words found in the most families, which are function words rather than topics."""
    families: dict[object, set[str]] = defaultdict(set)
    for document in documents:
        families[document.family or document].update(document.sentences or ())
    counts = Counter(
        word for texts in families.values() for word in set(tokens_of(" ".join(texts).lower()))
    )
    words = sorted(filter(lambda word: word[0].isalpha(), counts), key=lambda w: (-counts[w], w))
    return tuple(words[:COMMON_WORDS])


def _presence_matrix(sentences: Sequence[str], common: Sequence[str]) -> tuple[Any, Floats]:
    """A sparse matrix of ones, and the value that each row's features take."""
    from scipy.sparse import csr_matrix

    batches = []
    with progress("Hashing n-grams", len(sentences)) as advance:
        for batch in features_of(sentences, common):
            batches.append(batch)
            advance(len(batch.lengths))
    columns = np.concatenate([batch.columns for batch in batches])
    starts = np.concatenate([[0], *(np.diff(batch.starts) for batch in batches)]).cumsum()
    matrix = csr_matrix((np.ones(len(columns)), columns, starts), (len(sentences), COLUMNS))
    return matrix, np.concatenate([batch.values for batch in batches])


def _log_ratios(matrix: Any, labels: Integers, importance: Floats) -> Floats:
    human, llm = (matrix.T @ (importance * (labels == author)) for author in (0, 1))
    ratios = (llm + _PSEUDO_COUNT) / (human + _PSEUDO_COUNT) * human.sum() / llm.sum()
    return np.asarray(np.abs(np.log(ratios)))
