"""A trained model and its file: plain arrays in an .npz, read without pickle."""

import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from lacpd_bench import InputError, Trajectory
from lacpd_plugins.detectors.ngram.features import COLUMNS, features_of

FILE_NAME = "ngram.npz"
# Goes up with any change to the tokens or the features, since the weights then mean nothing.
FORMAT = 1
# Finer than the weights are, and short enough for exported scores to be exact.
_DECIMALS = 4
_RETRAIN = "make one with: lacpd-bench train ngram"


@dataclass(frozen=True, eq=False)
class Model:
    """A column's weight is `weights[column] * step`."""

    weights: NDArray[np.int16]
    step: float
    bias: float
    common_words: tuple[str, ...]

    def score(self, sentences: Sequence[str]) -> Trajectory:
        scores, lengths = [np.empty(0)], [np.empty(0, np.int64)]
        for batch in features_of(sentences, self.common_words):
            # Whole numbers add exactly, so a score cannot depend on its batch or machine.
            sums = np.add.reduceat(self.weights[batch.columns], batch.starts[:-1], dtype=np.int64)
            log_odds = np.round(sums * batch.values * self.step + self.bias, _DECIMALS)
            scores.append(np.where(batch.lengths > 0, log_odds, 0.0))
            lengths.append(batch.lengths)
        return Trajectory(np.concatenate(scores), np.concatenate(lengths))

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = folder / f"{FILE_NAME}.part"
        with unfinished.open("wb") as stream:
            np.savez_compressed(
                stream,
                format=FORMAT,
                weights=self.weights,
                step=self.step,
                bias=self.bias,
                common_words=np.array(self.common_words, np.str_),
            )
        unfinished.replace(folder / FILE_NAME)


def model_file(place: Path) -> Path:
    file = place / FILE_NAME if place.is_dir() else place
    if not file.is_file():
        raise InputError(file, None, f"there is no such ngram model; {_RETRAIN}")
    return file


def digest_of(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def load_model(file: Path) -> Model:
    stamp = file.stat()
    return _load(file.resolve(), (stamp.st_ino, stamp.st_mtime_ns, stamp.st_size))


@lru_cache(maxsize=4)
def _load(file: Path, stamp: object) -> Model:
    """`stamp` is only a cache key, so that new weights in the same place are read again."""
    try:
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            if (found := int(arrays["format"])) != FORMAT:
                raise InputError(file, None, f"its format is {found}, not {FORMAT}; {_RETRAIN}")
            words = tuple(map(str, arrays["common_words"]))
            model = Model(arrays["weights"], float(arrays["step"]), float(arrays["bias"]), words)
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError, zlib.error):
        model = None
    if model is None or not _is_sound(model):
        raise InputError(file, None, f"it is damaged, or not an ngram model; {_RETRAIN}")
    return model


def _is_sound(model: Model) -> bool:
    fits = model.weights.shape == (COLUMNS,) and model.weights.dtype == np.int16
    return fits and bool(np.isfinite([model.step, model.bias]).all())
