"""Families named after their human text, so that they agree across datasets and never collide."""

import hashlib
from collections.abc import Iterable, Sequence


def family_of_text(text: str) -> str:
    """A name for a source text, whatever its spacing."""
    return hashlib.sha256("".join(text.split()).encode(errors="surrogatepass")).hexdigest()[:16]


def family_of_sentences(sentences: Sequence[str], labels: Iterable[int]) -> str:
    """A name for the source of a document: its human sentences, or all where it has none."""
    human = [text for text, label in zip(sentences, labels, strict=True) if not label]
    return family_of_text("".join(human or sentences))
