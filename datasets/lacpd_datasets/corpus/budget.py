"""Holds the tokens spent on a corpus, over all its runs, within a limit."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from lacpd_bench import BenchError
from lacpd_datasets.corpus.journal import Journal
from lacpd_datasets.corpus.prompts import Request

_CHAT_TEMPLATE_TOKENS = 64


def greatest_cost(request: Request, reply_limit: int) -> int:
    """No tokenizer makes more tokens than there are bytes, so this holds for any model."""
    return len((request.system + request.user).encode()) + _CHAT_TEMPLATE_TOKENS + reply_limit


class Budget:
    def __init__(self, limit: int | None, journal: Journal) -> None:
        self._limit = limit
        self._journal = journal
        self._in_flight = 0
        self._settled = asyncio.Event()

    @asynccontextmanager
    async def room_for(self, cost: int) -> AsyncIterator[None]:
        """Wait until `cost` fits. The block must charge the journal before it first awaits."""
        while self._limit is not None and self._journal.spent + cost > self._limit:
            if not self._in_flight:
                raise BenchError(
                    f"The budget is reached: {self._journal.spent:,} of {self._limit:,} tokens "
                    f"are spent, and the next request could take up to {cost:,}. "
                    "Raise --max-tokens-total."
                )
            self._settled.clear()
            await self._settled.wait()
        self._in_flight += 1
        try:
            yield
        finally:
            self._in_flight -= 1
            self._settled.set()
