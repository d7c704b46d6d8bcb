"""Drawing human-LLM sentence pairs from labelled documents."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest
from random import Random

from lacpd_bench import BenchError, Document, warn
from lacpd_plugins.detectors.lm.training.options import TrainingOptions

Pair = tuple[str, str]
Family = tuple[list[str], list[str]]

_HELD_OUT_SHARE = 10  # one family in this many


def draw_pairs(
    documents: Sequence[Document], options: TrainingOptions, usable: Callable[[str], bool]
) -> tuple[list[Pair], list[Pair]]:
    """Pairs for training and for validation. The two share no family and no sentence."""
    random = Random(options.seed)
    families = _families(documents, random)
    held_out = min(options.validation_pairs, len(families) // _HELD_OUT_SHARE)
    training = list(islice(_pairs(families[held_out:], usable), options.pairs))
    validation = list(islice(_pairs(families[:held_out], usable), options.validation_pairs))
    if not training:
        raise BenchError(
            "There is nothing to train on: the data needs the text of human and of LLM "
            f"sentences, each of 2 to {options.max_tokens} tokens."
        )
    if len(training) < options.pairs:
        warn(f"The data gives only {len(training):,} of the {options.pairs:,} pairs asked for.")
    if options.validation_pairs and not validation:
        warn("There are too few documents to hold some out, so there is no validation AUROC.")
    random.shuffle(training)
    return training, validation


def _families(documents: Sequence[Document], random: Random) -> list[Family]:
    """Each family's human and LLM sentences, shuffled. One with both labels teaches nothing."""
    seen: dict[str, tuple[object, int] | None] = {}
    for number, document in enumerate(documents):
        family = number if document.family is None else document.family
        for sentence, label in zip(document.sentences or (), document.labels, strict=False):
            first = seen.setdefault(sentence, (family, int(label)))
            if first is not None and first[1] != label:
                seen[sentence] = None
    grouped: dict[object, Family] = {}
    for sentence, place in seen.items():
        if place is not None:
            grouped.setdefault(place[0], ([], []))[place[1]].append(sentence)
    families = list(grouped.values())
    random.shuffle(families)
    for human, llm in families:
        random.shuffle(human)
        random.shuffle(llm)
    return families


def _pairs(families: Sequence[Family], usable: Callable[[str], bool]) -> Iterator[Pair]:
    """One pair from each family in turn, so that the two sides share a topic.

    Sentences that find no partner in their own family are paired across families, last.
    """
    spare_human: list[str] = []
    spare_llm: list[str] = []
    active = [zip_longest(filter(usable, human), filter(usable, llm)) for human, llm in families]
    while active:
        current, active = active, []
        for family in current:
            human, llm = next(family, (None, None))
            if human is not None and llm is not None:
                yield human, llm
            elif human is not None:
                spare_human.append(human)
            elif llm is not None:
                spare_llm.append(llm)
            else:
                continue
            active.append(family)
    yield from zip(spare_human, spare_llm, strict=False)
