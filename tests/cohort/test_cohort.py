"""Real scans and a broken one, on a real scheduler and in turn."""

import csv
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import distributed
import psutil
import pytest

from tests.support import shared
from tests.support.commands import SPARSE, immersive
from tests.support.desktop import eventually

QUICK = *SPARSE, "--set", "correct=false"


@pytest.fixture(autouse=True)
def no_opengl(monkeypatch):
    """A report then has no pictures of the model. The cohort in `test_warnings.py` draws them."""
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", "none")


def bids(*scans):
    for number, scan in enumerate(scans, 1):
        (folder := Path(f"raw/sub-{number}/dwi")).mkdir(parents=True)
        for ending in ("nii.gz", "bval", "bvec"):
            shutil.copyfile(
                shared.scan(scan).with_name(f"dwi.{ending}"), folder / f"sub-{number}_dwi.{ending}"
            )


def dask(stack, *arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"], stderr=subprocess.DEVNULL
    )
    stack.callback(process.wait)
    stack.callback(process.kill)
    return psutil.Process(process.pid)


def test_a_scheduler_that_loses_a_worker_gives_the_table_of_a_serial_run():
    bids("toshiba", "philips-slab", "canon", "canon")
    broken = Path("raw/sub-4/dwi/sub-4_dwi.nii.gz")
    broken.write_bytes(broken.read_bytes()[:5000])
    with ExitStack() as stack:
        quiet = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        dask(stack, "scheduler", "--port", "0", "--scheduler-file", "scheduler.json", *quiet)
        client = stack.enter_context(distributed.Client(scheduler_file="scheduler.json"))
        address = client.scheduler.address
        workers = [
            dask(stack, "worker", address, "--nthreads", "1", "--no-nanny", *quiet)
            for _ in range(2)
        ]
        command = [
            sys.executable,
            "-m",
            "immersive",
            "cohort",
            "raw",
            "on dask",
            "--scheduler",
            address,
            *QUICK,
        ]
        run = stack.enter_context(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        )
        eventually(lambda: workers[0].children(), 400)
        for process in (*workers[0].children(), workers[0])[::-1]:
            process.kill()
        said, warned = run.communicate(timeout=400)
    assert (
        run.returncode == 1
        and "1 failed" in said
        and "sub-4_dwi.nii.gz" in warned
        and "Traceback" not in warned
    )
    immersive("cohort", "raw", "serial", "--processes", 1, *QUICK, status=1)
    assert Path("on dask/measures.csv").read_bytes() == Path("serial/measures.csv").read_bytes()
    assert (
        len(
            {
                row["subject"]
                for row in csv.DictReader(Path("serial/measures.csv").read_text().splitlines())
            }
        )
        == 3
    )
    page, sheet = (
        Path("serial/sub-1/dwi/sub-1_report.html").read_text(),
        Path("serial/index.html").read_text(),
    )
    assert 'alt="Three slices"' in page and 'alt="The model"' not in page
    assert sheet.count("<img") == 3 and "sub-4 failed" in sheet and "cuts the brain off" in sheet


def test_a_local_cluster_stays_on_loopback_and_a_second_run_does_only_what_changed():
    bids("toshiba", "canon")
    Path("raw/sub-2").rename("raw/sub-<i>")
    command = [
        sys.executable,
        "-m",
        "immersive",
        "cohort",
        "raw",
        "out",
        "--processes",
        "2",
        *QUICK,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        family = psutil.Process(run.pid)
        eventually(
            lambda: any(
                "immersive.cohort.one_scan" in each.cmdline() for each in family.children(True)
            )
        )
        sockets = [
            socket for each in (family, *family.children()) for socket in each.net_connections()
        ]
        assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}
        assert "2 made" in run.communicate()[0]
    assert "<i>" not in Path("out/index.html").read_text()
    assert (
        "0 made, 2 up to date" in immersive("cohort", "raw", "out", "--processes", 1, *QUICK).stdout
    )
    Path("raw/sub-1/dwi/sub-1_dwi.bval").write_text("0" + " 1400" * 12)
    assert (
        "1 made, 1 up to date" in immersive("cohort", "raw", "out", "--processes", 1, *QUICK).stdout
    )
    assert "data set itself" in immersive("cohort", "raw", "raw", status=1).stderr


def test_subjects_and_sessions_with_no_scan_are_named():
    for folder in ("sub-1/ses-b/anat", "sub-2/anat", "sub-3/ses-a/dwi"):
        Path("raw", folder).mkdir(parents=True)
    bids("toshiba")
    said = immersive("cohort", "raw", "out", "--processes", 1, *QUICK).stderr
    assert all(
        "sub-1_ses-b, sub-2, sub-3" in text for text in (said, Path("out/index.html").read_text())
    )
