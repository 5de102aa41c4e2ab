"""How long work runs: on threads, with progress."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from contextvars import copy_context
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def usable_cores() -> int:
    """On a cluster node, the job's cores rather than the machine's."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """Runs batches in parallel and reports `(stage, share done)`.

    Batches never depend on the number of threads, and so neither do results.
    """

    threads: int | None = None
    report: Callable[[str, float], None] = lambda stage, done: None

    def map(
        self, stage: str, work: Callable[[Item], Result], batches: Sequence[Item]
    ) -> list[Result]:
        return list(self.each(stage, work, batches))

    def each(
        self, stage: str, work: Callable[[Item], Result], batches: Sequence[Item]
    ) -> Iterator[Result]:
        """The results in order. The threads run only a little ahead of whoever takes them."""
        self.report(stage, 0.0)
        threads = self.threads or usable_cores()
        pool = ThreadPoolExecutor(threads)
        ahead = 8 * threads

        def start(batch: Item) -> Future[Result]:
            # Its warnings belong to the caller's run.
            return pool.submit(copy_context().run, work, batch)

        try:
            jobs = deque(map(start, batches[:ahead]))
            for done in range(len(batches)):
                jobs.extend(map(start, batches[done + ahead : done + ahead + 1]))
                yield jobs.popleft().result()
                self.report(stage, (done + 1) / len(batches))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C should not wait for the queue.
        self.report(stage, 1.0)

    def run(self, stage: str, work: Callable[[], Result]) -> Result:
        """One step that cannot be split."""
        self.report(stage, 0.0)
        result = work()
        self.report(stage, 1.0)
        return result


def batches(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def one_thread_a_product() -> AbstractContextManager:
    """For work whose own threads multiply matrices. BLAS's threads would only fight them."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")


def in_own_thread(work: Callable[[], Result]) -> Future[Result]:
    """For work that may hold up neither other jobs nor the program's exit."""
    job: Future[Result] = Future()

    def run() -> None:
        try:
            job.set_result(work())
        except BaseException as error:
            job.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return job
