import logging
import os
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from immersive.core.errors import ImmersiveError, InputError
from immersive.core.processes import Child, call_apart
from immersive.core.work import Workers
from tests.support.desktop import eventually


def chatty(workers):
    print("A library's own noise")
    logging.getLogger("immersive.scan").warning("Zoë's table is %s", "odd")
    return workers.run("Counting", os.getpid)


def refusing(workers):
    raise InputError("a.nii", "is bad", "Mend it")


def crashing(workers):
    os._exit(3)


def converting(folder, workers):
    with tempfile.TemporaryDirectory(dir=folder):
        for _ in range(6000):
            time.sleep(0.01)


def test_progress_warnings_results_and_errors_come_back(caplog):
    reports = []
    with closing(Child()) as child:
        assert (
            child.call(chatty, Workers(report=lambda *report: reports.append(report)))
            != os.getpid()
        )
        assert reports == [("Counting", 0), ("Counting", 1)] and caplog.messages == [
            "Zoë's table is odd"
        ]
        with pytest.raises(InputError, match=r"a\.nii: is bad\. Mend it\."):
            child.call(refusing, Workers())
        with pytest.raises(ImmersiveError, match="ended early"):
            child.call(crashing, Workers())


def test_a_child_that_is_stopped_removes_its_temporary_files():
    Path("scratch").mkdir()
    child, job = call_apart(partial(converting, "scratch"), Workers())
    eventually(lambda: list(Path("scratch").iterdir()))
    child.close()
    assert isinstance(job.exception(10), ImmersiveError) and not list(Path("scratch").iterdir())
