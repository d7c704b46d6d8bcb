"""From text to the token windows that a model is run on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

Tokens = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Window:
    """Tokens that fit the model's context. Those from `first` on count for sentence `owner`."""

    owner: int
    tokens: Tokens
    first: int


class Encoder:
    """Tokenizes users' text as text: a literal `<bos>` in it is no special token."""

    def __init__(self, tokenizer: Any, limit: int) -> None:
        self.tokenizer, self.limit = tokenizer, limit
        plain, marked = self.encode(["a"])[0], tokenizer("a").input_ids
        start = marked.index(plain[0])
        # The special tokens that the tokenizer puts around a text.
        self.opening: Tokens = tuple(marked[:start])
        self.closing: Tokens = tuple(marked[start + len(plain) :])

    def encode(self, texts: Sequence[str]) -> list[Tokens]:
        return [tuple(ids) for ids in self._tokenize(texts).input_ids] if texts else []

    def windows(
        self, owner: int, own: Tokens, before: Tokens = (), *, score_lone_token: bool = False
    ) -> Iterator[Window]:
        """Windows that overlap by half and predict each token of `own` once.

        As in the paper, a first token with nothing before it is not predicted.
        """
        opening = self.opening
        if score_lone_token and len(opening + before + own) == 1:
            opening = self._stand_in_opening()
        tokens, room = before + own, self.limit - len(opening)
        done = len(before) if before or opening else 1
        while done < len(tokens):
            start = max(0, min(len(tokens) - room, done - max(1, room // 2)))
            end = min(len(tokens), start + room)
            yield Window(owner, opening + tokens[start:end], len(opening) + done - start)
            done = end

    def encode_after(self, sentence: str, context: Sequence[str]) -> tuple[Tokens, Tokens]:
        """The sentence's tokens and its context's, as they are in the running text."""
        lead = " ".join(context)
        encoding = self._tokenize(f"{lead} {sentence}", return_offsets_mapping=True)
        split = sum(end <= len(lead) for _, end in encoding.offset_mapping)
        return tuple(encoding.input_ids[split:]), tuple(encoding.input_ids[:split])

    def _stand_in_opening(self) -> Tokens:
        starts = (self.tokenizer.bos_token_id, self.tokenizer.eos_token_id)
        return tuple(token for token in starts if token is not None)[:1]

    def _tokenize(self, text: str | Sequence[str], **options: bool) -> Any:
        return self.tokenizer(
            text if isinstance(text, str) else list(text),
            add_special_tokens=False,
            split_special_tokens=True,
            verbose=False,
            **options,
        )
