"""A stand-in for SteamVR behind Valve's real loader, strict where openvr.h is.

It resolves actions through the product's own manifest and its bindings for Index controllers.
"""

import ctypes
import json
import os
import sys
import traceback
from pathlib import Path

import numpy as np
import openvr
from scipy.spatial.transform import Rotation

from immersive.core.transforms import compose
from immersive.render.gl import GL
from tests.headset.building import LIBRARIES
from tests.headset.rig import Rig

# A script that looks at no pixel may ask for small eyes, which are drawn eight times as fast.
SIZE = (180, 200) if os.environ.get("SMALL_EYES") else (720, 800)
# Asymmetric and canted, as real lenses are, so that a swapped sign or eye shows.
TANGENTS = [(-1.05, 0.85, -1.1, 0.95), (-0.85, 1.05, -1.1, 0.95)]
HEAD_FROM_EYE = [
    compose(Rotation.from_euler("y", cant, degrees=True).as_matrix(), (x, 0.002, 0.012))
    for x, cant in ((-0.033, 3), (0.033, -3))
]
# Both left corners, by different amounts. openvr.h does not say which of them is the top.
HIDDEN = [[(0, 0), (0.3, 0), (0, 0.3)], [(0, 1), (0.1, 1), (0, 0.9)]]


def _fill(matrix, pose):
    for row in range(3):
        matrix.m[row][:] = pose[row].tolist()


def _fill_pose(tracked, pose, valid):
    _fill(tracked.mDeviceToAbsoluteTracking, pose)
    tracked.bPoseIsValid, tracked.bDeviceIsConnected = valid, True
    tracked.eTrackingResult = (
        openvr.TrackingResult_Running_OK if valid else openvr.TrackingResult_Running_OutOfRange
    )


class OpenVRRig(Rig):
    def __init__(self, size=SIZE, reads_back=True):
        super().__init__()
        self.size, self.reads_back = size, reads_back
        self.tracked = self.input_available = self.has_focus = True
        self.failure = 0  # A compositor error for every call to return.
        self.submit_failure = 0
        self.connected = True
        self.activity = openvr.k_EDeviceActivityLevel_UserInteraction
        self.on_wait = None
        self.events, self.pulses, self.violations = [], [], []
        self.submissions = 0
        self._images, self._may_submit = [None, None], set()
        self._handles, self._sources, self._declared = [], None, {}
        self._started = self._updated = False
        self._space = openvr.TrackingUniverseSeated
        self._install()

    def _install(self):
        library = ctypes.CDLL(str(Path(os.environ["VR_OVERRIDE"], LIBRARIES[sys.platform])))
        self.headset_present = ctypes.c_bool.in_dll(library, "headset_present")
        self.init_error = ctypes.c_int.in_dll(library, "init_error")
        for name, values in (
            ("tangents", TANGENTS),
            ("head_from_eye", [pose[:3] for pose in HEAD_FROM_EYE]),
            ("hidden_triangles", HIDDEN),
        ):
            flat = np.ravel(values).tolist()
            (ctypes.c_float * len(flat)).in_dll(library, name)[:] = flat
        in_c = {
            "getProjectionMatrix": library.get_projection_matrix,
            "getEyeToHeadTransform": library.get_eye_to_head_transform,
            "getHiddenAreaMesh": library.get_hidden_area_mesh,
        }
        self._tables = {}
        for interface in ("IVRSystem", "IVRCompositor", "IVRInput", "IVRApplications"):
            table = getattr(openvr, f"{interface}_FnTable")()
            # The rest stay null, so an unexpected call crashes the test.
            for name, kind in table._fields_:
                if name in in_c:
                    setattr(table, name, ctypes.cast(in_c[name], kind))
                elif hasattr(self, name):
                    setattr(table, name, kind(self._recording_errors(getattr(self, name))))
            self._tables[f"FnTable:{getattr(openvr, f'{interface}_Version')}".encode()] = table
        self._find = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)(
            lambda name: ctypes.addressof(self._tables[name]) if name in self._tables else None
        )
        ctypes.c_void_p.in_dll(library, "find_interface").value = ctypes.cast(
            self._find, ctypes.c_void_p
        ).value

    def _recording_errors(self, function):
        def call(*arguments):
            try:
                return function(*arguments)
            except Exception:  # ctypes would swallow it.
                self.violations.append(traceback.format_exc())
                return 1

        return call

    def _refuse(self, error, why):
        self.violations.append(why)
        return error

    def restart(self):
        self._started = False

    def eyes(self):
        return self._images

    def optics(self, eye):
        return self.head @ HEAD_FROM_EYE[eye], TANGENTS[eye]

    # IVRSystem

    def getRecommendedRenderTargetSize(self, width, height):
        width[0], height[0] = self.size

    def getFloatTrackedDeviceProperty(self, device, name, error):
        assert (device, name) == (0, openvr.Prop_DisplayFrequency_Float)
        return 90.0

    def pollNextEvent(self, event, size):
        self._started = True
        if self.events:
            event[0].eventType = self.events.pop(0)
            return True
        return False

    def isTrackedDeviceConnected(self, device):
        return device == 0 and self.connected

    def getTrackedDeviceActivityLevel(self, device):
        assert device == 0
        return self.activity

    def isInputAvailable(self):
        return self.input_available

    def acknowledgeQuit_Exiting(self):
        print("quit acknowledged", flush=True)

    def getTrackedDeviceClass(self, device):
        classes = {
            1: openvr.TrackedDeviceClass_Controller,
            2: openvr.TrackedDeviceClass_GenericTracker,
        }
        return classes.get(device, openvr.TrackedDeviceClass_Invalid)

    def getDeviceToAbsoluteTrackingPose(self, space, seconds, poses, count):
        """With no headset: device 1 is the right controller, and device 2 a tracker on the head."""
        assert space == openvr.TrackingUniverseStanding and count > 2
        _fill_pose(poses[1], self.hands["right"].pose, self.hands["right"].awake)
        _fill_pose(poses[2], self.head, self.tracked)

    def getControllerState(self, device, state, size):
        state[0].ulButtonPressed = (
            "trigger" in self.hands["right"].down
        ) << openvr.k_EButton_SteamVR_Trigger
        return device == 1

    # IVRCompositor

    def setTrackingSpace(self, space):
        self._space = space

    def waitGetPoses(self, poses, count, game_poses, game_count):
        self._started, self._updated, self._may_submit = True, False, set()
        if self.on_wait:
            self.on_wait()
        if self.failure or not self.has_focus:
            return self.failure or openvr.VRCompositorError_DoNotHaveFocus
        assert self._space == openvr.TrackingUniverseStanding
        _fill_pose(poses[0], self.head, self.tracked)
        self._may_submit = {0, 1}
        return 0

    def submit(self, eye, texture, bounds, flags):
        if eye not in self._may_submit:
            return self._refuse(
                openvr.VRCompositorError_AlreadySubmitted, "Submit twice, or without WaitGetPoses"
            )
        self._may_submit.remove(eye)
        if self.submit_failure:
            return self.submit_failure
        self.submissions += 1
        if not self.reads_back:
            return 0
        name = texture[0].handle or 0
        if texture[0].eType != openvr.TextureType_OpenGL or not GL.glIsTexture(name):
            return self._refuse(
                openvr.VRCompositorError_InvalidTexture, "Submit of something that is not a texture"
            )
        try:
            GL.glBindTexture(GL.GL_TEXTURE_2D, name)
        except GL.GLError:
            return self._refuse(
                openvr.VRCompositorError_TextureUsesUnsupportedFormat,
                "Submit of a multisampled texture",
            )
        assert not bounds and texture[0].eColorSpace == openvr.ColorSpace_Gamma
        pixels = np.empty((self.size[1], self.size[0], 4), np.uint8)
        GL.glGetTexImage(GL.GL_TEXTURE_2D, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
        self._images[eye] = pixels[::-1, :, :3]
        return 0

    # IVRInput

    def setActionManifestPath(self, raw):
        path = Path(raw.decode())
        assert path.is_absolute() and not self._started
        manifest = json.loads(path.read_text())
        self._declared = {action["name"]: action["type"] for action in manifest["actions"]}
        files = {
            entry["controller_type"]: entry["binding_url"] for entry in manifest["default_bindings"]
        }
        (bound,) = json.loads(path.with_name(files["knuckles"]).read_text())["bindings"].values()
        links = [(link["output"], link["path"]) for link in bound["poses"] + bound["haptics"]]
        links += [
            (use["output"], source["path"])
            for source in bound["sources"]
            for use in source["inputs"].values()
        ]
        self._sources = {action: path.split("/")[3::2] for action, path in links}
        return 0

    def getActionHandle(self, name, handle):
        self._handles.append(name.decode())
        handle[0] = len(self._handles)
        return 0

    getActionSetHandle = getActionHandle

    def updateActionState(self, sets, size, count):
        assert self._handles[sets[0].ulActionSet - 1] == "/actions/main" and size == ctypes.sizeof(
            sets[0]
        )
        self._updated = True
        return 0

    def _bound(self, handle, kind):
        """The controller and the control behind an action, or None if it is inactive."""
        name = self._handles[handle - 1]
        assert self._declared[name] == kind and self._updated
        side, control = self._sources.get(name, (None, None))
        active = side and self.hands[side].awake and self.input_available
        return (self.hands[side], control) if active else None

    def getPoseActionDataForNextFrame(self, handle, space, data, size, device):
        assert space == self._space
        if bound := self._bound(handle, "pose"):
            data[0].bActive = True
            _fill_pose(data[0].pose, bound[0].pose, True)
        return 0

    def getDigitalActionData(self, handle, data, size, device):
        if bound := self._bound(handle, "boolean"):
            data[0].bActive, data[0].bState = True, bound[1] in bound[0].down
        return 0

    def getAnalogActionData(self, handle, data, size, device):
        if bound := self._bound(handle, "vector2"):
            data[0].bActive, (data[0].x, data[0].y) = True, bound[0].stick
        return 0

    def triggerHapticVibrationAction(self, handle, start, seconds, hertz, amplitude, device):
        assert self._bound(handle, "vibration") and 0 < amplitude <= 1
        self.pulses.append(self._sources[self._handles[handle - 1]][0])
        return 0

    # IVRApplications

    def addApplicationManifest(self, path, temporary):
        assert (
            Path(path.decode()).is_absolute()
            and json.loads(Path(path.decode()).read_text())["applications"]
        )
        return 0
