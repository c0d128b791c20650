"""Runs lifetimes on local processes or a Dask cluster, and remembers each as it ends."""

from __future__ import annotations

import concurrent.futures
import contextlib
import functools
import hashlib
import importlib
import json
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import phm_bt
from phm_bt.campaign.lifetime import LifetimeJob, live
from phm_bt.errors import PhmError

Lifetime = dict[str, Any]

_CONNECT_S = 20.0


class Workers:
    """Processes that run lifetimes.

    `journal` is a JSON Lines file. What it holds already, from this same code, is not run again.
    `progress` gets the lifetimes done and asked for. `patience_s` is the longest wait for the next.
    """

    def __init__(
        self,
        journal: Path,
        processes: int | None = None,
        scheduler: str | None = None,
        progress: Callable[[int, int], None] = lambda done, asked: None,
        patience_s: float = 3600.0,
    ) -> None:
        self._journal, self._progress, self._patience_s = journal, progress, patience_s
        self._processes, self._scheduler = processes or os.cpu_count() or 1, scheduler
        self._known = _read(journal)
        self._stack = contextlib.ExitStack()
        self._executor: concurrent.futures.Executor | None = None
        self._done = self._asked = 0
        self._losses: tuple[type[BaseException], ...] = (
            concurrent.futures.BrokenExecutor,
            concurrent.futures.CancelledError,
        )

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stack.__exit__(*exception)

    def run(self, jobs: Sequence[LifetimeJob]) -> list[Lifetime]:
        keys = [f"{_code()} {job.key()}" for job in jobs]
        missing = {key: job for key, job in zip(keys, jobs, strict=True) if key not in self._known}
        self._asked += len(jobs)
        self._count(len(jobs) - len(missing))
        for key, lifetime in self._results(missing):
            self._known[key] = lifetime
            with self._journal.open("a", encoding="utf-8") as stream:
                # The first line break ends a line that a kill cut short.
                stream.write("\n" + json.dumps({"key": key, **lifetime}))
            self._count(1)
        return [self._known[key] for key in keys]

    def run_each(self, batches: Sequence[Sequence[LifetimeJob]]) -> list[list[Lifetime]]:
        """Runs several lists of jobs at once, so that no worker waits for the end of a batch."""
        results = iter(self.run([job for batch in batches for job in batch]))
        return [[next(results) for _ in batch] for batch in batches]

    def _count(self, more: int) -> None:
        self._done += more
        self._progress(self._done, self._asked)

    def _results(self, jobs: dict[str, LifetimeJob]) -> Iterator[tuple[str, Lifetime]]:
        if not jobs:
            return
        executor = self._executor = self._executor or self._start()
        futures = {executor.submit(_live, job, _code()): key for key, job in jobs.items()}
        while futures:
            done, _ = concurrent.futures.wait(futures, self._patience_s, "FIRST_COMPLETED")
            if not done:
                raise PhmError(f"no lifetime ended in {self._patience_s:g} s; run again to resume")
            for future in done:
                try:
                    yield futures.pop(future), future.result()
                except self._losses:
                    raise PhmError("the workers were lost; run again to resume") from None

    def _start(self) -> concurrent.futures.Executor:
        if self._scheduler is not None:
            executor: concurrent.futures.Executor = self._connect().get_executor(pure=False)
            return executor
        pool = concurrent.futures.ProcessPoolExecutor(
            self._processes, multiprocessing.get_context("spawn"), initializer=_start_worker
        )
        self._stack.callback(pool.shutdown, cancel_futures=True)
        return pool

    def _connect(self) -> Any:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise PhmError("--scheduler needs the dask extra: pip install '.[dask]'") from None
        self._losses += (KilledWorker,)
        try:
            return self._stack.enter_context(Client(self._scheduler, timeout=_CONNECT_S))
        except (OSError, ValueError) as error:
            raise PhmError(f"no Dask scheduler answers at {self._scheduler}: {error}") from None


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, with no traceback


def _live(job: LifetimeJob, code: str) -> Lifetime:
    if code != _code():
        raise PhmError("a worker has another version of phm_bt")
    return live(job)


@functools.cache
def _code() -> str:
    """A digest of all our code."""
    folders = [Path(phm_bt.__file__).parent]
    folders += map(Path, importlib.import_module("phm_bt_behaviours").__path__)
    contents = [path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(contents)).hexdigest()[:12]


def _read(journal: Path) -> dict[str, Lifetime]:
    known = {}
    for line in journal.read_bytes().splitlines() if journal.exists() else ():
        with contextlib.suppress(ValueError, KeyError, AttributeError, TypeError):
            lifetime = json.loads(line)
            known[lifetime.pop("key")] = lifetime
    return known
