"""Whether the kernels are on the disk, and the processes that put them there."""

import hashlib
import importlib.util
import logging
import os
import platform
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache, partial
from pathlib import Path

from immersive.core.folders import cache_folder
from immersive.core.processes import Child
from immersive.core.work import Workers, in_own_thread, usable_cores

STAGE = "Compiling, once"
_PACKAGE = Path(__file__).resolve().parent.parent
_MOST_PROCESSES = 4  # With more, the slowest exercise sets the time.

log = logging.getLogger(__name__)


@cache
def _stamp() -> Path:
    """A file beside numba's own, named after all that would make those stale.

    Importing numba would be slower.
    """
    numba = importlib.util.find_spec("numba")
    sources = [
        *sorted(_PACKAGE.rglob("*.py")),
        *([Path(numba.origin)] if numba and numba.origin else []),
    ]
    state = sys.version, platform.node(), [(str(path), path.stat().st_mtime) for path in sources]
    name = f"compiled-{hashlib.sha256(repr(state).encode()).hexdigest()[:16]}.nbi"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, name)
    for folder in (_PACKAGE / "__pycache__", cache_folder()):
        with suppress(OSError):  # By writing, since Windows calls every folder writable.
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "compiling.lock").touch()
            return folder / name
    return cache_folder() / name


def is_compiled() -> bool:
    return _stamp().exists()


@contextmanager
def _alone() -> Iterator[None]:
    """Whoever comes second waits, and then finds the work done."""
    from filelock import FileLock

    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # Some network disks have no locks.
            held.enter_context(FileLock(_stamp().with_name("compiling.lock")))
        yield


class Compilation:
    """Runs in the background from when it is made. `share` is how much is done."""

    def __init__(self, processes: int) -> None:
        self.share = 0.0
        self._processes = min(processes, _MOST_PROCESSES)
        self.job = in_own_thread(self._run)

    def _run(self) -> None:
        if is_compiled():
            return
        with _alone():
            if is_compiled():
                return
            log.info(
                "Compiling for this processor. This is done once, and takes up to half a minute."
            )
            self._run_exercises()
            with suppress(OSError):
                _stamp().touch()

    def _run_exercises(self) -> None:
        from immersive.compiling.exercises import EXERCISES

        waiting = iter(EXERCISES)
        done = []

        def work(child: Child) -> None:
            with closing(child):
                for exercise in waiting:
                    # A fault in one kernel must not stop those who need only others.
                    with suppress(RuntimeError):
                        child.call(partial(_silently, exercise), Workers(1))
                    done.append(exercise)
                    self.share = len(done) / len(EXERCISES)

        first = Child()
        # Alone, or each would turn the same sources into bytecode.
        first.call(_import_compiler, Workers(1))
        children = [first, *(Child() for _ in range(self._processes - 1))]
        for job in [in_own_thread(partial(work, child)) for child in children]:
            job.result()


_started: list[Compilation] = []


def start_compiling(threads: int | None = None) -> Compilation:
    """This process's one compilation. It is over at once if it has been done before."""
    if not _started:
        _started.append(Compilation(threads or usable_cores()))
    return _started[0]


def compile_once(workers: Workers) -> None:
    """Compile what is missing, and return when every kernel is on the disk."""
    if is_compiled():
        return
    compilation = start_compiling(workers.threads)
    while not wait([compilation.job], 0.1).done:
        workers.report(STAGE, compilation.share)
    compilation.job.result()
    workers.report(STAGE, 1.0)


def wait_a_little() -> bool:
    """For a process that may go on as soon as its own kernels are there.

    Returns whether more are to come.
    """
    return not wait([start_compiling().job], 0.2).done


def _import_compiler(workers: Workers) -> None:
    import numba

    numba.njit(lambda: 0)()


def _silently(exercise: Callable[[Workers], None], workers: Workers) -> None:
    logging.disable()  # What it would warn of is not the user's data.
    exercise(workers)
