from collections.abc import Iterable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from lacpd_bench.domain.labels import Labels, as_labels, pattern_of
from lacpd_bench.domain.trajectory import Trajectory
from lacpd_bench.environment import Limits


@dataclass(frozen=True, init=False, eq=False)
class Document:
    """Labelled sentences, a trajectory computed elsewhere, or both.

    `condition` groups documents in reports and defaults to the label pattern. `family` names the
    source that related documents share. `scored_by` tags the detector behind `trajectory`.
    """

    id: str
    labels: Labels
    sentences: tuple[str, ...] | None
    condition: str
    family: str | None
    trajectory: Trajectory | None
    scored_by: str | None

    def __init__(
        self,
        id: str,
        labels: ArrayLike | str,
        sentences: Iterable[str] | None = None,
        condition: str | None = None,
        family: str | None = None,
        trajectory: Trajectory | None = None,
        scored_by: str | None = None,
    ) -> None:
        truth = as_labels(labels)
        texts = None if sentences is None else tuple(sentences)
        if texts is None and trajectory is None:
            raise ValueError("a document needs sentences or scores")
        if len(truth) > Limits.DOCUMENT.value:
            raise ValueError(Limits.DOCUMENT.refusal("the document"))
        for name, part in (("sentences", texts), ("scores", trajectory)):
            if part is not None and len(part) != len(truth):
                raise ValueError(f"there are {len(part)} {name} but {len(truth)} labels")
        if texts and (longest := max(map(len, texts))) > Limits.SENTENCE.value:
            number = [len(text) for text in texts].index(longest) + 1
            raise ValueError(Limits.SENTENCE.refusal(f"sentence {number}"))
        vars(self).update(
            id=str(id),
            labels=truth,
            sentences=texts,
            condition=str(condition or pattern_of(truth)),
            family=None if family is None else str(family),
            trajectory=trajectory,
            scored_by=scored_by,
        )

    def __len__(self) -> int:
        return len(self.labels)
