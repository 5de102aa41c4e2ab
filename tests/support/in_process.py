"""Run the real command in this process, which saves a second or two of imports.

It is for tests of what a command makes or says. One that draws, or whose test is about its start,
its signals, its environment or its sameness from run to run, belongs in `commands.immersive`.
"""

import gc
import io
import logging
import signal
import sys
import threading
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

from tests.support.commands import without_compiling


def run_here(*arguments, status=0):
    """As `commands.immersive`. What the command sets for a whole process is put back."""
    from immersive.cli.main import main
    from immersive.core import kernels

    command, log, ended = ["immersive", *map(str, arguments)], logging.getLogger("immersive"), 0
    with ExitStack() as stack:
        stack.callback(log.setLevel, log.level)
        stack.callback(gc.set_threshold, *gc.get_threshold())
        stack.callback(signal.signal, signal.SIGTERM, signal.getsignal(signal.SIGTERM))
        for owner, name, value in (
            (sys, "argv", command),
            (log, "handlers", []),
            (gc, "freeze", lambda: None),
            (kernels, "_before_compiling", kernels._before_compiling),
            # pytest's own would keep these tracebacks out of the command's output.
            (threading, "excepthook", threading.__excepthook__),
            (sys, "unraisablehook", sys.__unraisablehook__),
        ):
            stack.enter_context(patch.object(owner, name, value))
        output = stack.enter_context(redirect_stdout(io.StringIO()))
        errors = stack.enter_context(redirect_stderr(io.StringIO()))
        try:
            main()
        except SystemExit as end:
            ended = end.code or 0
    said = errors.getvalue()
    assert ended == status and "Traceback" not in said, said
    return CompletedProcess(command, ended, output.getvalue(), without_compiling(said))
