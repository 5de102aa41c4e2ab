"""Progress on stderr: bars in a terminal, and plain lines in a log."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from immersive.core.kernels import before_compiling
from immersive.core.work import Workers


def compile_when_needed(workers: Workers) -> None:
    """At the first kernel that is not on the disk, compile them all."""

    def compile_all() -> None:
        from immersive.compiling.once import compile_once  # Slow to import, and seldom needed.

        compile_once(workers)

    before_compiling(compile_all)


@contextmanager
def workers_with_progress(threads: int | None = None) -> Iterator[Workers]:
    tasks: dict[str, Any] = {}

    @cache
    def bars() -> Any:
        from rich.console import Console  # Slow to import.
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (
            TextColumn("{task.description:<24}", markup=False),
            BarColumn(),
            TimeElapsedColumn(),
        )
        return stack.enter_context(Progress(*columns, console=Console(stderr=True)))

    def report(stage: str, done: float) -> None:
        if stage not in tasks:
            tasks[stage] = bars().add_task(stage, total=1.0) if in_terminal else None
            if not in_terminal:
                print(stage, file=sys.stderr, flush=True)
        if in_terminal:
            bars().update(tasks[stage], completed=done)

    in_terminal = sys.stderr.isatty()
    with ExitStack() as stack:
        workers = Workers(threads, report)
        compile_when_needed(workers)
        stack.callback(compile_when_needed, Workers())
        yield workers
