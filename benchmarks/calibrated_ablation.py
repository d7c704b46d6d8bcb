"""What each part of `calibrated` earns, on documents spliced from the pairs.

    python -m benchmarks.calibrated_ablation CROSS_SCORED.jsonl

The input comes from scripts/cross_score_pairs.py. Half of the families fit each variant and set
its threshold, as for the bundled fit. The other half test it.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
from scripts.fit_calibrated import fitted, fitting_documents, materials
from tabulate import tabulate

from lacpd_bench import Labels, Trajectory
from lacpd_datasets.sampling import draw
from lacpd_datasets.splicing import Material
from lacpd_plugins.segmenters.calibrated import Calibrated, gate
from lacpd_plugins.segmenters.calibrated.levels import Levels
from lacpd_plugins.segmenters.calibrated.model import Model
from lacpd_plugins.segmenters.calibrated.shapes import CHAINS, Chain

Example = tuple[Trajectory, Labels]


def alternating(human: list[int], llm: list[int]) -> list[int]:
    size = min(len(human), len(llm))
    turns = zip_longest(human[:size:2], human[1:size:2], llm[:size:2], llm[1:size:2])
    return [place for turn in turns for place in turn if place is not None]


ARRANGEMENTS: dict[str, Callable[[list[int], list[int]], list[int]]] = {
    "3 + 3": lambda human, llm: human[-3:] + llm[:3],
    "3 inserted": lambda human, llm: human[: len(human) // 2] + llm[:3] + human[len(human) // 2 :],
    "Turns of 2": alternating,
    "Long middle": lambda human, llm: human[: len(human) // 2] + llm + human[len(human) // 2 :],
}


def examples_by_shape(pairs: Sequence[Material]) -> dict[str, list[Example]]:
    splices = [item for pair in pairs for item in pair.splices(seed=1)]
    sets = {"Five conditions": [(item.trajectory, item.labels) for item in splices]}
    stories = [pair.source for pair in pairs if pair.source.condition == "writing"]
    sets["Stories"] = [(item.trajectory, item.labels) for item in stories]
    for name, arrange in ARRANGEMENTS.items():
        sets[name] = []
        for pair in pairs:
            chosen, whole = arrange(pair.positions["H"], pair.positions["L"]), pair.source
            part = Trajectory(whole.trajectory.scores[chosen], whole.trajectory.lengths[chosen])
            sets[name].append((part, whole.labels[chosen]))
    return sets


def variants(model: Model, blind_to_length: Model) -> Iterator[tuple[str, Model]]:
    def with_shapes(**changes: object) -> Model:
        return replace(model, shapes=replace(model.shapes, **changes))

    yield "Whole model", model
    yield "No length scale", blind_to_length
    yield "No document levels", replace(model, levels=Levels(0, 0, 0))
    yield "No Markov chain", with_shapes(chains=[Chain(0.5, 0.5, 1)])
    yield "No prior on who starts", with_shapes(llm_first=0.5)
    yield "No all-LLM shape", with_shapes(all_llm=1e-12)
    for name in CHAINS:
        yield f"No {name}", with_shapes(chains=[CHAINS[key] for key in CHAINS if key != name])


def row(model: Model, threshold: float, sets: dict[str, list[Example]]) -> list[str]:
    accuracies, flagged = [], []
    for examples in sets.values():
        evidence = model.evidence_on_each([trajectory for trajectory, _ in examples])
        outcomes = [
            (gate.probabilities(found, threshold) > 0.5, truth)
            for found, (_, truth) in zip(evidence, examples, strict=True)
        ]
        accuracies.append(np.mean([np.mean(labels == truth) for labels, truth in outcomes]))
        flagged += [labels.any() for labels, truth in outcomes if not truth.any()]
    return [*(f"{x:.3f}" for x in (*accuracies, np.mean(accuracies))), f"{np.mean(flagged):.1%}"]


def main(cross_scored: Path) -> None:
    pairs = materials(cross_scored)
    splices, humans = fitting_documents([pair for pair in pairs if draw(pair.family) < 0.5])
    sets = examples_by_shape([pair for pair in pairs if draw(pair.family) >= 0.5])
    model = fitted(Calibrated(), splices).model
    same_lengths = [Trajectory(item.trajectory.scores, [20] * len(item)) for item in splices]
    blind_to_length = Model.fit(same_lengths, [item.labels for item in splices])
    rows = []
    for name, variant in variants(model, blind_to_length):
        evidence = variant.evidence_on_each([item.trajectory for item in humans])
        threshold = gate.conformal_threshold(sorted(map(gate.suspicion, evidence)), 0.05)
        rows.append([name, *row(variant, threshold, sets)])
    rows.append(["No gate (even prior odds)", *row(model, 0.0, sets)])
    headers = ["Variant", *sets, "Mean", "Human flagged"]
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
