"""A child process for the work that reads data, which may take long, or even crash."""

from __future__ import annotations

import asyncio
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from nrl.common.child_process import LENGTH_BYTES, command

MOST_SECONDS = 120  # for one job


class WorkerError(Exception):
    """A job did not finish. The text says why, as a clause."""


class Worker:
    """Runs one job at a time. Its process starts on use, and is ended if a job is cancelled."""

    def __init__(self) -> None:
        self._process: asyncio.subprocess.Process | None = None
        self._turn = asyncio.Lock()

    async def run(
        self, receive: Callable[[Any], None], job: Callable[..., Iterator[Any]], *arguments: Any
    ) -> None:
        """Call `receive` with each item of `job(*arguments)`, as it comes."""
        async with self._turn:
            try:
                async with asyncio.timeout(MOST_SECONDS):
                    await self._exchange(receive, pickle.dumps((job, arguments)))
            except BaseException as fault:
                await self.stop()
                if isinstance(fault, TimeoutError):
                    raise WorkerError(f"that took over {MOST_SECONDS} seconds") from None
                if isinstance(fault, OSError | EOFError):
                    raise WorkerError("the process that reads it has failed") from None
                raise

    async def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()

    async def _exchange(self, receive: Callable[[Any], None], job: bytes) -> None:
        if self._process is None or self._process.returncode is not None:
            pipe = asyncio.subprocess.PIPE
            self._process = await asyncio.create_subprocess_exec(
                *command(), stdin=pipe, stdout=pipe
            )
        jobs, items = self._process.stdin, self._process.stdout
        assert jobs and items
        jobs.write(job)
        await jobs.drain()
        while True:
            length = int.from_bytes(await items.readexactly(LENGTH_BYTES))
            if (item := pickle.loads(await items.readexactly(length))) is None:
                return
            receive(item)
