"""Scripts for `wearer.py`: things that go wrong in a headset."""

import ctypes
import os
import signal
import threading
import time

import glfw
import numpy as np
import openvr

from immersive.core.transforms import compose
from immersive.viewer import watchdog
from tests.headset.walks import start
from tests.support import pictures


def _change_the_scene(wearer):
    yield from start(wearer)
    yield from wearer.click(wearer.right, "a")
    assert wearer.scene.slice.normal == (0, 1, 0)


def _forever():
    while True:
        yield


def sleeping_controller(wearer):
    right = wearer.right
    wearer.left.awake = right.awake = False
    yield from start(wearer)
    assert not pictures.yellow(wearer.rig.eyes()[0]).any()
    right.awake, right.down = True, {"grip"}  # It appears late, woken by a squeeze.
    yield from wearer.wait(1)
    assert pictures.yellow(wearer.rig.eyes()[0]).any() and wearer.scene.placement is None
    yield from wearer.release(right)
    yield from wearer.press(right, "grip")
    yield
    held, right.awake = wearer.scene.placement, False
    yield from wearer.wait()
    right.awake, right.pose = True, compose(position=(1, 1, 1))
    yield from wearer.wait(1)
    assert held and wearer.scene.placement == held


def interruptions(wearer):
    """Lost tracking, broken poses, the dashboard, another application,
    and the headset taken off.
    """
    rig, right = wearer.rig, wearer.right
    yield from start(wearer)
    head = rig.head
    for attribute, broken, sound in (
        ("tracked", False, True),
        ("head", np.zeros((4, 4)), head),
        ("head", head * np.nan, head),
        ("head", head @ np.diag([-1, 1, 1, 1]), head),
        ("has_focus", False, True),
    ):
        submitted = rig.submissions
        setattr(rig, attribute, broken)
        yield from wearer.wait(2)
        assert rig.submissions == submitted, attribute
        setattr(rig, attribute, sound)
        yield
        assert rig.submissions == submitted + 2

    yield from wearer.press(right, "grip")
    yield
    held, rig.input_available = wearer.scene.placement, False
    right.pose = compose(position=(0.1, 1.4, -0.4))
    submitted = rig.submissions
    yield from wearer.wait(1)
    assert rig.submissions == submitted + 4 and not pictures.yellow(rig.eyes()[0]).any()
    rig.input_available = True
    yield from wearer.wait(1)
    assert wearer.scene.placement == held

    rig.events += [
        openvr.VREvent_TrackedDeviceUserInteractionEnded,
        openvr.VREvent_EnterStandbyMode,
    ]
    rig.tracked = False
    yield from wearer.wait(3)
    rig.events += [
        openvr.VREvent_LeaveStandbyMode,
        openvr.VREvent_TrackedDeviceUserInteractionStarted,
    ]
    rig.tracked = True
    yield from wearer.wait(1)
    assert pictures.blue(rig.eyes()[0]).any() and wearer.scene.placement == held


def runtime_quits(wearer):
    yield from _change_the_scene(wearer)
    wearer.rig.events.append(openvr.VREvent_Quit)
    yield from _forever()


def runtime_fails(wearer):
    yield from _change_the_scene(wearer)
    wearer.rig.failure = openvr.VRCompositorError_RequestFailed
    yield from _forever()


def runtime_hangs(wearer):
    yield from _change_the_scene(wearer)
    watchdog.HANG_SECONDS, wearer.rig.on_wait = 2, lambda: time.sleep(600)
    yield from _forever()


def _twice_as_long_as_a_hang():
    watchdog.HANG_SECONDS = 2
    time.sleep(5)


def title_bar_is_held(wearer):
    """Windows does not return from taking a window's events until the user lets go."""
    yield from start(wearer)
    held, let_go = threading.Event(), threading.Event()

    def blocked(*_):
        if not let_go.is_set():
            held.set()
            _twice_as_long_as_a_hang()
            let_go.set()

    glfw.poll_events = glfw.wait_events_timeout = blocked
    frames_meanwhile = 0
    while not let_go.is_set():
        frames_meanwhile += held.is_set()
        yield
    assert frames_meanwhile > 3


def window_menu_is_open(wearer):
    """On Windows, with its own loop that takes the window's events for as long as a
    menu is open.
    """
    yield from start(wearer)
    wearer.close_eyes()
    user32, window = (
        ctypes.windll.user32,
        ctypes.c_void_p(glfw.get_win32_window(glfw.get_current_context())),
    )

    def is_in_menu():
        state = (ctypes.c_uint32 * 18)(72)  # GUITHREADINFO: its size, and then its flags.
        return user32.GetGUIThreadInfo(threading.main_thread().native_id, state) and state[1] & 0x4

    # As a right click on its button in the taskbar does.
    user32.PostMessageW(window, 0x313, 0, 0x00400040)
    deadline = time.monotonic() + 60
    while not is_in_menu():
        assert time.monotonic() < deadline
        yield
    watchdog.HANG_SECONDS, until, submitted = 2, time.monotonic() + 5, wearer.rig.submissions
    while time.monotonic() < until:
        yield
    assert is_in_menu() and wearer.rig.submissions > submitted + 20
    user32.PostMessageW(window, 0x1F, 0, 0)  # WM_CANCELMODE
    yield


def headset_lies_idle(wearer):
    """The runtime then holds back frames, or fails them.

    A failure that passed long ago does not count either.
    """
    rig = wearer.rig
    yield from start(wearer)

    def doze():
        rig.activity, rig.on_wait = openvr.k_EDeviceActivityLevel_Standby, None
        _twice_as_long_as_a_hang()

    rig.on_wait, rig.failure = doze, openvr.VRCompositorError_RequestFailed
    yield
    time.sleep(3.2)
    yield
    rig.activity, rig.tracked = openvr.k_EDeviceActivityLevel_UserInteraction, False
    for rig.failure in (openvr.VRCompositorError_RequestFailed, 0):
        yield
    time.sleep(3.2)
    rig.failure = openvr.VRCompositorError_RequestFailed
    yield
    submitted, rig.failure, rig.tracked = rig.submissions, 0, True
    yield
    assert rig.submissions == submitted + 2


def openxr_lies_idle(wearer):
    """The runtime takes the focus away while a frame is being waited for,
    and holds that frame back.
    """
    import xr

    yield from start(wearer)
    wait_frame, poll_event, events = xr.wait_frame, xr.poll_event, []

    def doze(session):
        xr.wait_frame, event = wait_frame, xr.EventDataBuffer()
        change = xr.EventDataSessionStateChanged.from_buffer(event)
        change.type, change.state = (
            xr.StructureType.EVENT_DATA_SESSION_STATE_CHANGED,
            xr.SessionState.SYNCHRONIZED,
        )
        events.append(event)
        _twice_as_long_as_a_hang()
        return wait_frame(session)

    xr.wait_frame, xr.poll_event = (
        doze,
        lambda instance: events.pop() if events else poll_event(instance),
    )
    yield from wearer.wait(1)


def openxr_runtime_hangs(wearer):
    import xr

    yield from _change_the_scene(wearer)
    watchdog.HANG_SECONDS, xr.wait_frame = 2, lambda _: time.sleep(600)
    yield from _forever()


def session_ends(wearer):
    yield from _change_the_scene(wearer)
    wearer.rig.end_session()
    yield from _forever()


def runtime_is_killed(wearer):
    yield from _change_the_scene(wearer)
    wearer.rig.kill()
    yield from _forever()


def crash(wearer):
    yield from _change_the_scene(wearer)
    while not wearer.viewer.arrival.recovery.path.exists():
        yield
    os.kill(os.getpid(), signal.SIGKILL)


def restore(wearer):
    yield from start(wearer)
    assert wearer.scene.slice.normal == (0, 0, 1)
    yield from wearer.click_on("Restore")
    assert wearer.scene.slice.normal == (0, 1, 0)


def overload(wearer):
    """No software renderer holds 90 Hz, so detail must fall and the panel must say so."""
    yield from start(wearer)
    while "resolution" not in wearer.viewer.status.lowered_detail:
        yield
    yield from wearer.wait(8)
    for eye, image in enumerate(wearer.look("overload")):  # Fewer pixels must not move anything.
        marker = wearer.pixel(eye, wearer.where((-50, 0, 22)), image.shape)
        blue = pictures.blue(pictures.around(image, marker, 40))
        assert np.abs(pictures.centroid(blue) - 40).max() < 3
