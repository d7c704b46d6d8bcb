"""What the saved replies make of a planned record: a finished text, a drop, or the next request."""

from collections.abc import Mapping
from dataclasses import dataclass

from lacpd_datasets.corpus.cleaning import strip_wrappers
from lacpd_datasets.corpus.joining import fit
from lacpd_datasets.corpus.journal import Reply
from lacpd_datasets.corpus.language import count_tokens
from lacpd_datasets.corpus.plan import Job
from lacpd_datasets.corpus.prompts import Prompts, Request
from lacpd_datasets.corpus.protocol import MIN_LLM_TOKENS
from lacpd_datasets.corpus.screening import Drop, screen


@dataclass(frozen=True, slots=True)
class Step:
    """The reply that became an LLM piece."""

    template: str
    attempt: int
    words: Mapping[str, int]
    reply: Reply
    edits: tuple[str, ...]
    # The piece, led by the gap before it.
    text: str


@dataclass(frozen=True, slots=True)
class Outcome:
    job: Job
    steps: tuple[Step, ...]
    # One reason for each dropped reply, whether or not a later attempt made up for it.
    drops: tuple[Drop, ...]
    pending: Request | None = None

    @property
    def kept(self) -> bool:
        return len(self.steps) == len(self.job.layout.prompts)

    def pieces(self) -> list[str]:
        """The pieces of a kept record, each led by the gap before it."""
        steps = iter(self.steps)
        return [
            next(steps).text if author == "L" else human_piece(self.job, index)
            for index, author in enumerate(self.job.layout.authors)
        ]


def human_piece(job: Job, piece: int) -> str:
    return job.gap_before(piece) + job.source_text(piece)


@dataclass(frozen=True)
class Assembler:
    prompts: Prompts
    replies: Mapping[str, Reply]
    attempts: int = 1

    def outcome(self, job: Job) -> Outcome:
        written: list[str] = []
        steps: list[Step] = []
        drops: list[Drop] = []
        for piece, author in enumerate(job.layout.authors):
            if author == "H":
                written.append(human_piece(job, piece))
                continue
            step = self._step(job, written, drops)
            if not isinstance(step, Step):
                return Outcome(job, tuple(steps), tuple(drops), pending=step)
            steps.append(step)
            written.append(step.text)
        return Outcome(job, tuple(steps), tuple(drops))

    def _step(self, job: Job, written: list[str], drops: list[Drop]) -> Step | Request | None:
        """The first usable reply, else the request still to make. Adds to `drops` on the way."""
        request = self.prompts.request(job, written, 1)
        # Saved replies count even past the attempts allowed now, since they are paid for.
        while reply := self.replies.get(request.key):
            verdict = _judge(request, reply, job, written)
            if isinstance(verdict, Step):
                return verdict
            drops.append(verdict)
            request = self.prompts.request(job, written, request.attempt + 1)
        return request if request.attempt <= self.attempts else None


def _judge(request: Request, reply: Reply, job: Job, written: list[str]) -> Step | Drop:
    bare, removed = strip_wrappers(reply.text)
    if reason := screen(reply, bare, job, written):
        return reason
    text, edits = fit(bare, job, written)
    if count_tokens(text.lstrip()) < MIN_LLM_TOKENS:
        return Drop.TOO_SHORT
    return Step(request.template, request.attempt, request.words, reply, (*removed, *edits), text)
