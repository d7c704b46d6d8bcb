"""Works through the open records, a limited number at a time."""

import asyncio
from collections.abc import Iterator, Sequence

from openai import AsyncOpenAI

from lacpd_bench import progress
from lacpd_datasets.corpus.client import Client, RequestError
from lacpd_datasets.corpus.endpoint import Endpoint
from lacpd_datasets.corpus.journal import Journal
from lacpd_datasets.corpus.options import BuildOptions
from lacpd_datasets.corpus.outcomes import Assembler, Outcome

FAILURES_IN_A_ROW = 5
DROPS_IN_A_ROW = 100


def generate(
    open_records: Sequence[Outcome], assembler: Assembler, journal: Journal, options: BuildOptions
) -> str | None:
    """Fill the journal. Returns why some requests are left, if any are."""
    return asyncio.run(_generate(open_records, assembler, journal, options))


async def _generate(
    open_records: Sequence[Outcome], assembler: Assembler, journal: Journal, options: BuildOptions
) -> str | None:
    endpoint = Endpoint.from_environment(options.base_url)
    async with AsyncOpenAI(
        base_url=endpoint.url, api_key=endpoint.key, timeout=options.timeout, max_retries=0
    ) as api:
        client = Client(api, endpoint, journal, options)
        crew = _Crew(client, assembler, iter(open_records))
        with progress("Generating", len(open_records)) as advance:

            async def work() -> None:
                while await crew.finish_next():
                    advance(1, f"{journal.spent:,} tokens")

            await asyncio.gather(*(work() for _ in range(options.concurrency)))
    return client.stop_cause or crew.last_failure


class _Crew:
    """What the workers share: the queue, and a watch for a build that only wastes money."""

    def __init__(self, client: Client, assembler: Assembler, queue: Iterator[Outcome]) -> None:
        self._client = client
        self._assembler = assembler
        self._queue = queue
        self._failures = self._drops = 0
        self.last_failure: str | None = None

    async def finish_next(self) -> bool:
        """Take one record as far as it goes. False when there is no more to do."""
        outcome = next(self._queue, None)
        if outcome is None:
            return False
        try:
            while outcome.pending:
                await self._client.ask(outcome.pending)
                if self._client.stop_cause:
                    return False
                self._failures = 0
                outcome = self._assembler.outcome(outcome.job)
        except RequestError as error:
            self._count_failure(error)
        else:
            self._count_drop(outcome)
        return True

    def _count_failure(self, error: RequestError) -> None:
        self._failures += 1
        self.last_failure = f"Some requests failed, the last with {str(error).rstrip('.')}."
        if self._failures >= FAILURES_IN_A_ROW:
            self._client.stop(self.last_failure)

    def _count_drop(self, outcome: Outcome) -> None:
        self._drops = 0 if outcome.kept else self._drops + 1
        if self._drops >= DROPS_IN_A_ROW:
            self._client.stop(
                f"{DROPS_IN_A_ROW} records in a row were dropped, the last as {outcome.drops[-1]}. "
                "Read the replies in the journal before you spend more."
            )
