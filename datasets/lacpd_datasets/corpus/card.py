"""The data card."""

import re
from collections.abc import Mapping
from typing import Any

from lacpd_datasets.corpus.protocol import PAPER_COUNTS, SPLIT_SHARES
from lacpd_datasets.corpus.tables import count_table

CARD = "README.md"

_TEMPLATE = """\
# Co-authored corpus, written with {model}
{unfinished}
Built by {built_with} with seed {seed}, by the protocol of the LA-CPD paper's appendix
"Dataset Settings". It is a new corpus and not the paper's, so figures on the two are not the same
measurement.

## Labels
The labels follow from the construction; nobody annotated them. `spans` holds the half-open
character ranges that the model wrote, and the rest of a text is copied from its source, which is
taken to be human. A sentence is labelled L when at least half of its non-space characters lie in a
span.

| Condition | Authors | The author changes |
|---|---|---|
| H0 | H | never |
| B1 | H, L | between sentences |
| B2 | H, L | within a sentence |
| B3-2 | H, L, H | within, then between (variant 1); between, then within (variant 2) |
| B3-3 | H, L, H, L | within, between, within |
{a0}
## Candidate pool
{pool}

The paper's corpus has {paper} records.

## Splits
The {families:,} families are split 7:1:2, and none is in two splits.

{splits}

`test_bal200` holds up to 200 test records of each condition. `pairs.json` holds {pairs:,} pairs of
a human and an LLM sentence, all from the training split.

## Dropped replies
{drops}

## Generation
The prompts are version {prompt_version}. At most {tokens_spent:,} tokens were spent.

| Answered by | Temperature | Top-p | Reasoning effort | Replies kept |
|---|---|---|---|--:|
{sent}

## Sources
The human text keeps its owners' rights and licences.

{sources}
"""
_UNFINISHED = """
**Unfinished.** Some requests are unanswered. The splits are drawn again when the build goes on, so
train nothing on these that you will test on the finished corpus.
"""


def split_table(manifest: Mapping[str, Any], style: str = "pipe") -> str:
    splits = manifest["splits"]
    rows = {name: splits[name] for name in SPLIT_SHARES} | {"total": manifest["kept"]} | splits
    return count_table("Split", rows, manifest["planned"], style)


def make_card(manifest: Mapping[str, Any]) -> str:
    conditions = manifest["planned"]
    stages = ["planned", "dropped", *([] if manifest["complete"] else ["unanswered"]), "kept"]
    fields = {
        "model": _plain(manifest["model"]),
        "prompt_version": _plain(manifest["prompt_version"]),
        "unfinished": "" if manifest["complete"] else _UNFINISHED,
        "a0": "| A0 | L | never |\n" if "A0" in conditions else "",
        "pool": count_table("Records", {stage: manifest[stage] for stage in stages}, conditions),
        "paper": ", ".join(f"{count:,} {name}" for name, count in PAPER_COUNTS.items()),
        "splits": split_table(manifest),
        "drops": count_table("Reason", manifest["dropped_replies"], conditions),
        "sent": "\n".join(map(_sent_row, manifest["sent"])),
        "sources": "\n".join(
            f"- {_plain(source['name'])}: {source['description']}; {source['records']:,} records"
            for source in manifest["sources"]
        ),
    }
    return _TEMPLATE.format_map({**manifest, **fields})


def _sent_row(sent: Mapping[str, Any]) -> str:
    settings = (sent[name] for name in ("temperature", "top_p", "reasoning_effort"))
    cells = [sent["model"] or "not named", *(s or "not sent" for s in settings), sent["replies"]]
    return f"| {' | '.join(map(_plain, cells))} |"


def _plain(value: object) -> str:
    """A name from a user or a server, as Markdown that shows it and does nothing else."""
    text = "".join(character if character.isprintable() else " " for character in str(value))
    return re.sub(r"[\\`*_|<>\[\]&]", r"\\\g<0>", text)
