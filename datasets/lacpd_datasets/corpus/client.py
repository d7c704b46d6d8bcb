"""Gets one reply into the journal: within the budget, through faults, with the key kept secret."""

import asyncio
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from openai import APIConnectionError, APIStatusError, APITimeoutError, AsyncOpenAI

from lacpd_bench import BenchError
from lacpd_datasets.corpus import faults
from lacpd_datasets.corpus.budget import Budget, greatest_cost
from lacpd_datasets.corpus.endpoint import Endpoint, Sampling, reply_limit
from lacpd_datasets.corpus.journal import Journal, Reply
from lacpd_datasets.corpus.options import BuildOptions
from lacpd_datasets.corpus.prompts import Request

_CONNECTION_RETRIES_AT_START = 2


class RequestError(Exception):
    """This try failed, but other requests may yet succeed."""

    def __init__(self, cause: str, *, transient: bool = True) -> None:
        super().__init__(cause)
        self.transient = transient


class Client:
    def __init__(
        self, api: AsyncOpenAI, endpoint: Endpoint, journal: Journal, options: BuildOptions
    ) -> None:
        self._api = api
        self._endpoint = endpoint
        self._journal = journal
        self._options = options
        self._budget = Budget(options.max_tokens_total, journal)
        self._sampling = Sampling(options.reasoning_effort)
        # Requests go singly until one is answered, so a wrong key or setting is met only once.
        self._answered = False
        self._single_file = asyncio.Lock()
        self._failed_connections = 0
        self._paused_until = 0.0
        self._stopped = asyncio.Event()
        self.stop_cause: str | None = None

    def stop(self, cause: str) -> None:
        """Send nothing more. Requests in flight are paid for, so they finish and are saved."""
        self.stop_cause = self.stop_cause or cause
        self._stopped.set()

    async def ask(self, request: Request) -> None:
        """Return when the reply is saved or the client has stopped. Raises RequestError."""
        failures = 0
        while request.key not in self._journal.replies and not self.stop_cause:
            try:
                await self._take_turn(request)
            except RequestError as error:
                failures += 1
                if not error.transient or failures > self._options.retries:
                    raise
                await self._sleep(faults.back_off(failures))

    async def _sleep(self, seconds: float) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._stopped.wait(), seconds)

    async def _take_turn(self, request: Request) -> None:
        if not self._answered:
            async with self._single_file:
                if not self._answered:
                    return await self._try(request)
        return await self._try(request)

    async def _try(self, request: Request) -> None:
        while (pause := self._paused_until - time.monotonic()) > 0 and not self.stop_cause:
            await self._sleep(pause)
        settings = self._sampling.settings(request)
        cost = greatest_cost(request, reply_limit(settings))
        try:
            async with self._budget.room_for(cost):
                if not self.stop_cause and self._paused_until <= time.monotonic():
                    await self._send(request, settings, cost)
        except BenchError as error:
            self.stop(str(error))

    async def _send(self, request: Request, settings: dict[str, Any], cost: int) -> None:
        self._journal.charge(request.key, cost)
        try:
            response = await self._api.chat.completions.with_raw_response.create(
                model=self._options.model,
                messages=[
                    {"role": "system", "content": request.system},
                    {"role": "user", "content": request.user},
                ],
                **settings,
            )
        except APIStatusError as error:
            self._journal.charge(request.key, -cost)
            self._handle_status(error, request, settings)
        except APIConnectionError as error:
            if faults.never_connected(error):
                self._journal.charge(request.key, -cost)
                self._count_failed_connection()
            timed_out = isinstance(error, APITimeoutError)
            raise RequestError("no answer in time" if timed_out else "no connection") from None
        else:
            reply = self._read(response.http_response, settings)
            self._journal.save(request.key, reply, _tokens_used(reply, cost) - cost)
            self._answered = True

    def _count_failed_connection(self) -> None:
        self._failed_connections += 1
        if not self._answered and self._failed_connections > _CONNECTION_RETRIES_AT_START:
            raise BenchError(f"Cannot connect to {self._endpoint.host}. Check --base-url.")

    def _handle_status(
        self, error: APIStatusError, request: Request, settings: Mapping[str, Any]
    ) -> None:
        said = self._endpoint.redact(faults.explanation(error))[:300]
        if cause := faults.fatal_cause(error):
            # Servers quote a rejected key, whole or in part.
            quote = "" if error.status_code == 401 else f" It said: {said}"
            raise BenchError(f"{self._endpoint.host} {cause}{quote}") from None
        if verdict := faults.final_verdict(error):
            self._give_up(request, verdict, settings)
            return
        if faults.blames_the_request(error):
            if self._sampling.adapt(settings, error.param, said):
                return
            # Other prompts are answered, and this one failed in an earlier run too.
            if self._journal.replies and request.key in self._journal.tried:
                self._give_up(request, "rejected", settings)
                return
        if wait := faults.retry_after(error.response.headers):
            self._paused_until = max(self._paused_until, time.monotonic() + wait)
        cause = f"status {error.status_code}: {said}"
        raise RequestError(cause, transient=faults.is_transient(error)) from None

    def _give_up(self, request: Request, verdict: str, settings: Mapping[str, Any]) -> None:
        self._journal.save(request.key, Reply("", verdict, None, None, settings, None), 0)

    def _read(self, response: Any, settings: Mapping[str, Any]) -> Reply:
        """The client checks no shapes, and a proxy can answer 200 with anything."""
        try:
            body = response.json()
            choice = body["choices"][0]
            return Reply(
                text=self._text(choice["message"].get("content")) or "",
                finish_reason=self._text(choice.get("finish_reason")),
                refusal=self._text(choice["message"].get("refusal")),
                model=self._text(body.get("model")),
                settings=settings,
                usage=_usage(body.get("usage") or {}),
            )
        except (ValueError, LookupError, TypeError, AttributeError):
            raise RequestError("an answer that is no chat completion") from None

    def _text(self, value: Any) -> str | None:
        if value is None:
            return None
        if isinstance(value, list):
            value = "".join(part.get("text", "") for part in value)
        # JSON can carry half of a surrogate pair, which no file can hold.
        return self._endpoint.redact(value.encode(errors="replace").decode())


def _usage(reported: Mapping[str, Any]) -> dict[str, int] | None:
    names = ("prompt_tokens", "completion_tokens", "total_tokens")
    return {name: reported[name] for name in names if isinstance(reported.get(name), int)} or None


def _tokens_used(reply: Reply, greatest: int) -> int:
    usage = reply.usage or {}
    parts = usage.get("prompt_tokens", 0) + usage.get("completion_tokens", 0)
    return max(parts, usage.get("total_tokens", 0), 0) or greatest
