"""The 7:1:2 split by family, and the balanced test subset."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from random import Random

from lacpd_datasets.corpus.plan import Job
from lacpd_datasets.corpus.protocol import BALANCED_PER_CONDITION, SPLIT_SHARES


def split_families(jobs: Sequence[Job], seed: int) -> dict[str, str]:
    """The split of each family. Each condition comes close to 7:1:2, not just the total."""
    families: dict[str, Counter[str]] = defaultdict(Counter)
    for job in jobs:
        families[job.source.family][job.condition] += 1
    order = sorted(families)
    Random(f"{seed}/splits").shuffle(order)
    placed = {split: Counter[str]() for split in SPLIT_SHARES}
    splits = {}
    for family in order:
        split = min(placed, key=lambda name: _fullness(name, placed[name], families[family]))
        placed[split] += families[family]
        splits[family] = split
    return splits


def _fullness(split: str, placed: Counter[str], family: Counter[str]) -> tuple[bool, float]:
    """How full a split is in the family's conditions, for its share (Sainte-Laguë's rule)."""
    # In a small corpus, a test split that lacks a condition comes first.
    lacking = split == "test" and any(not placed[condition] for condition in family)
    held = sum(count * (placed[condition] + count / 2) for condition, count in family.items())
    return not lacking, held / SPLIT_SHARES[split]


def balanced_subset(test_jobs: Iterable[Job], seed: int) -> set[str]:
    """The ids of 200 records of each condition, or of all where there are fewer."""
    ids: Mapping[str, list[str]] = defaultdict(list)
    for job in test_jobs:
        ids[job.condition].append(job.id)
    random = Random(f"{seed}/balanced")
    return {
        chosen
        for _, members in sorted(ids.items())
        for chosen in random.sample(members, min(BALANCED_PER_CONDITION, len(members)))
    }
