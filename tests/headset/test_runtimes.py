"""The real `view` command on the scripted OpenVR runtime and on Monado."""

import csv
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from immersive.model.archive import save_model
from immersive.pipeline.request import Request
from immersive.tools.scenes import load_scene
from immersive.viewer.recent import remember
from tests.support import shared
from tests.support.commands import immersive
from tests.support.models import marker_model, with_names


@pytest.fixture
def wear(request, tmp_path):
    def run(runtime, script, model, *options, display=None, status=0):
        shutil.copy(model, "head.brain")
        command = [
            "-m",
            "tests.headset.wearer",
            runtime,
            script,
            "head.brain",
            "--display",
            display or runtime,
            *options,
        ]
        if runtime == "openvr":
            request.getfixturevalue("steamvr")
            command = [sys.executable, *command]
        else:
            root = os.environ.get("IMMERSIVE_MONADO_ROOT")
            shared.require(root, "needs Monado, which .ci/run sets up")
            command = [
                "bash",
                Path(__file__).with_name("enter_monado.sh"),
                root,
                shared.PROJECT,
                tmp_path,
                "python3",
                *command,
            ]
        result = subprocess.run(command, capture_output=True, text=True, timeout=600)
        assert result.returncode == status and "Traceback" not in result.stderr, result.stderr
        return result

    return run


@pytest.fixture
def small_eyes(monkeypatch):
    """For a test that looks at no pixel. Every frame is still drawn and submitted."""
    monkeypatch.setenv("SMALL_EYES", "1")


def passed(result):
    return "script ended" in result.stdout


def test_walking_around_a_real_brain_while_moving_the_slice(wear, real_model_file):
    assert passed(wear("openvr", "walks:walk_around", real_model_file(), "--full-detail"))


@pytest.mark.parametrize("runtime", ["openvr", "openxr"])
def test_the_walk_through(wear, real_model_file, runtime):
    model = real_model_file(sparse=runtime == "openxr")
    assert passed(wear(runtime, "walks:walk_through", model, "--full-detail"))
    if runtime == "openxr":
        findings = Path("validation.txt").read_text()
        assert "Core Validation Layer is initialized" in findings and "VALID_ERROR" not in findings


def test_the_tutorials_dissection(wear, real_model_file):
    assert passed(wear("openvr", "dissecting:three_tracts", real_model_file(), "--full-detail"))


def test_named_tracts_are_shown_isolated_and_kept(wear):
    save_model(with_names(marker_model()), Path("named.brain"))
    assert passed(wear("openvr", "naming:show_and_refine", Path("named.brain"), "--full-detail"))


def test_pins_snapshots_scene_files_and_teleporting(wear, real_model_file):
    assert passed(wear("openvr", "walks:pins_and_files", real_model_file(), "--full-detail"))


@pytest.mark.parametrize(("runtime", "display"), [("openvr", "auto"), ("openxr", "auto")])
def test_the_left_marker_is_under_the_l_in_whichever_headset_is_there(
    wear, marker_file, runtime, display
):
    assert passed(
        wear(runtime, "walks:left_is_under_the_l", marker_file, "--full-detail", display=display)
    )


def test_the_mirror_window_shows_the_wearers_view(wear, marker_file, desktop):
    assert passed(wear("openvr", "walks:mirror", marker_file, "--full-detail"))


@pytest.mark.parametrize("runtime", ["openvr", "openxr"])
def test_a_controller_may_sleep_or_appear_late(wear, marker_file, runtime):
    assert passed(wear(runtime, "faults:sleeping_controller", marker_file, "--full-detail"))


def test_the_viewer_carries_on_through_interruptions(wear, marker_file):
    assert passed(wear("openvr", "faults:interruptions", marker_file, "--full-detail"))


@pytest.mark.parametrize(
    ("runtime", "script", "status", "said"),
    [
        ("openvr", "runtime_quits", 0, "SteamVR has quit"),
        ("openvr", "runtime_fails", 1, "SteamVR has stopped working"),
        ("openvr", "runtime_hangs", 1, "stopped answering"),
        ("openxr", "openxr_runtime_hangs", 1, "stopped answering"),
        ("openxr", "session_ends", 0, "has ended the session"),
        ("openxr", "runtime_is_killed", 1, "OpenXR runtime has stopped working"),
    ],
)
@pytest.mark.usefixtures("small_eyes")
def test_when_the_runtime_ends_the_scene_is_saved_with_one_clear_line(
    wear, marker_file, runtime, script, status, said
):
    result = wear(runtime, f"faults:{script}", marker_file, status=status)
    lines = result.stderr.splitlines()
    assert (
        said in lines[-1]
        and "scene is saved" in lines[-1]
        and (len(lines) == 1 or runtime == "openxr")
    )
    assert ("quit acknowledged" in result.stdout) == (script == "runtime_quits")
    (saved,) = Path().rglob("last-*.scene.json")
    assert load_scene(saved).slice.normal == (0, 1, 0)


@pytest.mark.usefixtures("small_eyes")
def test_frames_go_on_while_the_mirror_window_is_held(wear, marker_file, desktop):
    assert passed(wear("openvr", "faults:title_bar_is_held", marker_file))


@pytest.mark.parametrize(
    ("runtime", "script"), [("openvr", "headset_lies_idle"), ("openxr", "openxr_lies_idle")]
)
@pytest.mark.usefixtures("small_eyes")
def test_an_idle_headset_is_not_taken_for_a_dead_runtime(wear, marker_file, runtime, script):
    assert passed(wear(runtime, f"faults:{script}", marker_file))


@pytest.mark.usefixtures("small_eyes")
def test_images_from_the_wrong_gpu_get_the_remedy_for_that(wear, marker_file):
    said = wear("openvr", "loading:wrong_gpu", marker_file, status=1).stderr
    assert (
        "drawing on llvmpipe" in said
        and str(Path(sys.executable).resolve()) in said
        and "Restart" not in said
    )


@pytest.mark.usefixtures("small_eyes")
def test_after_a_crash_the_next_start_offers_the_last_scene(wear, marker_file):
    wear("openvr", "faults:crash", marker_file, status=-signal.SIGKILL)
    assert passed(wear("openvr", "faults:restore", marker_file))
    assert not list(Path().rglob("last-*"))


def test_under_load_detail_falls_and_the_log_records_it(wear, marker_file):
    assert passed(wear("openvr", "faults:overload", marker_file, "--frame-log", "frames.csv"))
    with Path("frames.csv").open() as log:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(log)]
    assert [row["frame"] for row in rows] == list(range(len(rows)))
    assert all(row["cpu_ms"] > 0 and row["gpu_ms"] > 0 for row in rows) and any(
        row["dropped"] for row in rows
    )
    assert rows[0]["resolution"] == 1 > rows[-1]["resolution"]


def test_doctor_finds_the_runtime_and_warns_of_software_rendering(steamvr, monkeypatch):
    monkeypatch.setenv("LIBGL_ALWAYS_SOFTWARE", "1")
    report = immersive("ready", "doctor", module="tests.headset.connecting")
    assert (
        "[ok]      OpenVR" in report.stdout
        and "software rendering" in report.stdout
        and not report.stderr
    )


@pytest.mark.parametrize(
    ("state", "said"), [("unplugged", "finds no headset"), ("closed", "is not running")]
)
def test_doctor_does_not_trust_that_a_headset_is_present(steamvr, state, said):
    report = immersive(state, "doctor", module="tests.headset.connecting").stdout
    assert said in report and "[ok]      OpenVR" not in report


@pytest.mark.parametrize("state", ["unplugged", "not found"])
def test_with_no_headset_plugged_in_auto_opens_a_window_and_says_why(
    steamvr, desktop, marker_file, state
):
    said = immersive(
        state, "view", marker_file, "--frames", 1, module="tests.headset.connecting"
    ).stderr
    assert (
        said.startswith("This is a window")
        and "SteamVR finds no headset" in said
        and "OpenXR" in said
    )


def test_the_room_and_a_sign_follow_the_head_while_a_scan_is_preprocessed(steamvr):
    scan = shared.scan("toshiba")
    result = immersive(
        "openvr",
        "loading:watch_the_sign",
        scan,
        "--display",
        "openvr",
        module="tests.headset.wearer",
    )
    assert passed(result)


@pytest.mark.usefixtures("small_eyes")
def test_the_panel_lists_recent_models_in_a_headset(wear, marker_file):
    shutil.copy(shared.PROJECT / "tests" / "data" / "e8dc082" / "head.brain", "earlier.brain")
    remember(Request(Path("earlier.brain")))
    assert passed(wear("openvr", "loading:open_a_recent_model", marker_file))


def test_registering_says_just_that(steamvr):
    manifest = shared.PROJECT / "launch" / "immersive.vrmanifest"
    said = immersive(
        "ready", "doctor", "--register-steamvr", manifest, module="tests.headset.connecting"
    ).stdout
    assert said == "immersive is now in SteamVR's library.\n"


def test_a_steamvr_tracker_serves_a_fishtank_with_no_headset(steamvr):
    immersive(module="tests.headset.tracker_only")
