"""The facts about a built corpus: corpus.json holds them, and the data card shows them."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lacpd_bench import __version__
from lacpd_datasets.coauthored import FORMAT
from lacpd_datasets.corpus.outcomes import Outcome
from lacpd_datasets.corpus.project import Project
from lacpd_datasets.corpus.screening import Drop


def make_manifest(
    project: Project,
    outcomes: Sequence[Outcome],
    files: Mapping[str, Sequence[Outcome]],
    pairs: int,
    spent: int,
) -> dict[str, Any]:
    kept = [outcome for outcome in outcomes if outcome.kept]
    used = Counter(outcome.job.source.source for outcome in kept)
    return {
        "format": FORMAT,
        "model": project.options.model,
        "complete": not any(outcome.pending for outcome in outcomes),
        "built_with": f"lacpd-bench {__version__}",
        "seed": project.options.seed,
        "prompt_version": project.prompts.version,
        "prompt_digest": project.prompts.digest,
        "sources": [
            {"name": source.name, "description": source.description, "records": used[source.name]}
            for source in project.sources
        ],
        "planned": _by_condition(outcomes),
        "dropped": _by_condition(o for o in outcomes if not o.kept and not o.pending),
        "unanswered": _by_condition(o for o in outcomes if o.pending),
        "kept": _by_condition(kept),
        "dropped_replies": _dropped_replies(outcomes),
        "splits": {name: _by_condition(members) for name, members in files.items()},
        "families": len({outcome.job.source.family for outcome in kept}),
        "pairs": pairs,
        "sent": _settings_sent(kept),
        "tokens_spent": spent,
    }


def _by_condition(outcomes: Iterable[Outcome]) -> dict[str, int]:
    return dict(Counter(outcome.job.condition for outcome in outcomes))


def _dropped_replies(outcomes: Iterable[Outcome]) -> dict[str, dict[str, int]]:
    counts: dict[Drop, Counter[str]] = defaultdict(Counter)
    for outcome in outcomes:
        for reason in outcome.drops:
            counts[reason][outcome.job.condition] += 1
    return {reason.value: dict(counts[reason]) for reason in Drop}


def _settings_sent(kept: Iterable[Outcome]) -> list[dict[str, Any]]:
    """Each combination of answering model and sampling settings, with its number of replies."""
    names = ("temperature", "top_p", "reasoning_effort")
    replies = (step.reply for outcome in kept for step in outcome.steps)
    counts = Counter(
        json.dumps({"model": reply.model} | {name: reply.settings.get(name) for name in names})
        for reply in replies
    )
    return [json.loads(settings) | {"replies": count} for settings, count in counts.items()]
