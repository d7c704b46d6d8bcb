"""A user's own document, laid out in blocks."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple


class Kind(Enum):
    PROSE = "prose"
    HEADING = "heading"
    VERBATIM = "code, data or references"


class Block(NamedTuple):
    """A half-open range of characters. No sentence runs from one block into the next."""

    start: int
    end: int
    kind: Kind


@dataclass(frozen=True)
class Manuscript:
    """The decoded text, whose characters all offsets count. Only its prose is judged."""

    text: str
    blocks: tuple[Block, ...]
    warnings: tuple[str, ...] = ()
