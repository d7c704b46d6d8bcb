"""The contract of a detector."""

from collections.abc import Sequence

import numpy as np

from lacpd_bench.domain.trajectory import Trajectory
from lacpd_bench.kit.contract import Checks, as_on_a_worker, require, trying
from lacpd_bench.kit.samples import ODD_SENTENCES, SENTENCES
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.runner.work import context_size, contexts_of

# Neural models add in an order that depends on the batch.
_TOLERANCE = 1e-3

Contexts = Sequence[Sequence[str]]


def checks(plugin: Plugin) -> Checks:
    if plugin.member("replays_dataset"):
        return {}
    return {
        "shapes": _shapes,
        "tiny sentences": _tiny,
        "determinism": _determinism,
        "batch independence": _independence,
        "inputs unchanged": _inputs_unchanged,
    }


def _score(
    plugin: Plugin, sentences: Sequence[str], contexts: Contexts | None = None
) -> Trajectory:
    if size := context_size(plugin):
        found = plugin.instance.score_in_context(
            sentences, contexts or contexts_of(sentences, size)
        )
    else:
        found = plugin.instance.score(sentences)
    if not isinstance(found, Trajectory):
        raise TypeError(f"it must return a Trajectory, not {type(found).__name__}")
    require(
        len(found) == len(sentences), f"it gave {len(found)} scores for {len(sentences)} sentences"
    )
    return found


def _agree(first: Trajectory, second: Trajectory, part: slice = slice(None)) -> bool:
    close = np.allclose(first.scores[part], second.scores, _TOLERANCE, _TOLERANCE)
    return close and np.array_equal(first.lengths[part], second.lengths)


def _shapes(plugin: Plugin) -> None:
    require(_score(plugin, SENTENCES).lengths.all(), "an ordinary sentence has a length of 0")


def _tiny(plugin: Plugin) -> None:
    for name, sentence in ODD_SENTENCES.items():
        with trying(name):
            _score(plugin, [sentence])


def _determinism(plugin: Plugin) -> None:
    first = _score(plugin, SENTENCES)
    for again in (plugin, as_on_a_worker(plugin)):
        require(
            _agree(first, _score(again, SENTENCES)),
            "the same sentences got two sets of scores; seed any randomness, and turn dropout off",
        )


def _independence(plugin: Plugin) -> None:
    together, contexts = _score(plugin, SENTENCES), contexts_of(SENTENCES, context_size(plugin))
    for i in range(len(SENTENCES)):
        own = slice(i, i + 1)
        alone = _score(plugin, SENTENCES[own], contexts[own])
        require(
            _agree(together, alone, own),
            f"a sentence has score {alone.scores[0]:.5g} and length {alone.lengths[0]} alone, but "
            f"{together.scores[i]:.5g} and {together.lengths[i]} in a batch; scores are cached "
            "one by one, so each must depend on its own sentence only",
        )


def _inputs_unchanged(plugin: Plugin) -> None:
    sentences = list(SENTENCES)
    _score(plugin, sentences)
    require(tuple(sentences) == SENTENCES, "it changed the list of sentences")
