"""Where the jobs run: here in turn, on a local Dask cluster,
or on a scheduler that exists already.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from immersive.cohort.jobs import Job, run_job
from immersive.core.errors import InputError
from immersive.core.imports import is_installed, require_library

_INSTALL = 'Install Dask with: pip install ".[cluster]"'

log = logging.getLogger(__name__)


def outcomes(
    jobs: Sequence[Job], scheduler: str | None, processes: int
) -> Iterator[tuple[Job, dict[str, Any]]]:
    """As they end. One process and no scheduler need no Dask."""
    if not scheduler and (processes == 1 or not is_installed("distributed")):
        if processes > 1:
            log.warning("The scans are done one at a time. %s", _INSTALL)
        yield from ((job, run_job(job)) for job in jobs)
        return
    distributed = require_library("distributed", "Dask", "cluster")
    with ExitStack() as stack:
        local: dict[str, Any] = {
            "host": "127.0.0.1",
            "protocol": "tcp://",
            "dashboard_address": None,
            "silence_logs": logging.CRITICAL,
        }
        local |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False}}
        local["processes"] = False  # Each job starts a process of its own.
        cluster = scheduler or stack.enter_context(
            distributed.LocalCluster(n_workers=processes, threads_per_worker=1, **local)
        )
        try:
            client = stack.enter_context(distributed.Client(cluster, timeout=10))
        except (OSError, ValueError):
            raise InputError(
                str(scheduler), "no Dask scheduler answers there", "Check the address"
            ) from None
        if not client.nthreads():
            log.warning("The scheduler has no workers yet. Waiting for them.")
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures):
            try:
                yield futures[future], future.result()
            except Exception as error:
                # Its workers kept dying, or lack this package, or the scheduler has gone.
                yield (
                    futures[future],
                    {"status": "failed", "error": f"Dask could not run it: {error!r}"},
                )
