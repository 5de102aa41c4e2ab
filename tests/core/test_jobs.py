import threading

import pytest

from immersive.core.jobs import Jobs, NotReadyError, export_in_background, save_in_background
from tests.support.desktop import eventually


@pytest.fixture
def jobs():
    made = Jobs()
    made.blocking = False
    return made


@pytest.fixture
def gate():
    yield (event := threading.Event())
    event.set()


def finish(jobs):
    eventually(lambda: (jobs.start(), jobs.collect(), not jobs.pending)[-1])


def test_of_many_requests_only_the_running_and_the_newest_are_worked_on(jobs, gate):
    worked = []

    def square(number):
        gate.wait()
        worked.append(number)
        return number**2

    for number in range(1, 10):
        with pytest.raises(NotReadyError):
            jobs.need("square", square, number)
        jobs.start()
    gate.set()
    finish(jobs)
    assert worked == [1, 9] and jobs.need("square", square, 9) == 81
    assert jobs.need("square", square, 2) == 81 and jobs.pending  # The older result stands in.


def test_going_back_to_the_answered_arguments_outlasts_a_job_that_was_running(jobs):
    jobs.ask("text", str, 1)
    finish(jobs)
    jobs.ask("text", str, 2)
    jobs.start()
    jobs.ask("text", str, 1)
    finish(jobs)
    assert jobs.need("text", str, 1) == "1"


def test_neither_saving_nor_a_quick_job_waits_behind_computing(jobs, gate):
    jobs.ask("long", gate.wait)
    jobs.ask("short", str, 1, quick=True)
    jobs.start()
    export_in_background(gate.wait)
    assert save_in_background(lambda: "saved").result(5) == "saved"
    eventually(lambda: "short" in jobs.collect())
    assert jobs.preparing


def test_an_error_reaches_the_thread_that_asked(jobs):
    jobs.ask("number", int, "one")
    with pytest.raises(ValueError, match="one"):
        finish(jobs)


def test_an_abandoned_job_leaves_no_stale_result(jobs):
    jobs.ask("text", str, 1, quick=True)
    finish(jobs)
    jobs.abandon("text")
    assert jobs.ask("text", str, 2, quick=True) is None
