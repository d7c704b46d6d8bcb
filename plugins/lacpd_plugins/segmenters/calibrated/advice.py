"""What `calibrated` tells a user whose data or detector it cannot work with."""

import shlex

from lacpd_plugins.segmenters.calibrated.gate import documents_needed

ONLY_HUMAN = (
    "Cannot fit 'calibrated': human writing alone only resets the threshold of a bundled fit, and "
    "this detector has none. Give --fit-on a file that holds LLM sentences too; its all-human "
    "documents will set the threshold."
)
HUMAN_PARTS = (
    "The data to fit on has too few all-human documents, so the human parts of the others set the "
    "threshold too. false_alarm is then only approximate."
)


def no_fit(tag: str | None) -> str:
    spec = tag and tag.rpartition("@")[0]
    if not spec:
        return (
            "it has no fit for these scores. Fit it on other labelled documents with the same "
            "kind of scores: lacpd-bench run --dataset DATASET --segmenter calibrated "
            "--fit-on OTHER_DATASET"
        )
    return (
        f"it has no fit for this detector ({spec}). Add --fit-on with labelled documents that the "
        f"detector did not train on, in a file of your own or a dataset: lacpd-bench run --dataset "
        f"DATASET --detector {shlex.quote(spec)} --segmenter calibrated --fit-on "
        f"hybrid-essays:split=valid"
    )


def too_few(documents: int, false_alarm: float) -> str | None:
    needed = documents_needed(false_alarm)
    if documents >= max(needed, 1):
        return None
    return (
        f"false_alarm={false_alarm:g} needs at least {max(needed, 1):,} distinct human documents "
        f"to calibrate on, and there are {documents:,}. Give --fit-on more, or raise false_alarm."
    )
