"""Controllers through SteamVR Input. The actions and their bindings are in `calibration/openvr`."""

import ctypes
from contextlib import suppress

from immersive.core.devices import SIDES, Hand, Side
from immersive.core.folders import shipped
from immersive.displays.headset import BUTTONS, PULSE_HERTZ, PULSE_SECONDS, HandBuilder
from immersive.displays.openvr_runtime import bindings, pose_of

_SET = "/actions/main"


class OpenVRInput:
    """Must be made before the first call for events or poses,
    as SteamVR requires of the manifest.
    """

    def __init__(self) -> None:
        openvr = self._openvr = bindings()
        self._input = openvr.VRInput()
        # A mismatch only means that SteamVR keeps the copy which the application manifest names.
        with suppress(openvr.error_code.InputError_MismatchedActionManifest):
            self._input.setActionManifestPath(
                str(shipped("calibration") / "openvr" / "actions.json")
            )
        self._sets = (openvr.VRActiveActionSet_t * 1)()
        self._sets[0].ulActionSet = self._input.getActionSetHandle(_SET)
        self._actions = {
            (side, name): self._input.getActionHandle(
                f"{_SET}/{'out' if name == 'haptic' else 'in'}/{side}_{name}"
            )
            for side in SIDES
            for name in (*BUTTONS, "stick", "pad", "pose", "haptic")
        }
        self._builders = {side: HandBuilder() for side in SIDES}

        # The bindings make a new struct for each answer, which costs more than the call does.
        # These are made inactive before each use, in case a runtime leaves one unwritten.
        self._table = self._input.function_table
        self._standing = openvr.TrackingUniverseStanding
        self._pose = openvr.InputPoseActionData_t()
        self._button = openvr.InputDigitalActionData_t()
        self._axes = openvr.InputAnalogActionData_t()
        self._into_pose, self._into_button, self._into_axes = (
            (ctypes.byref(each), ctypes.sizeof(each), openvr.k_ulInvalidInputValueHandle)
            for each in (self._pose, self._button, self._axes)
        )

    def read_poses(self) -> dict[Side, Hand]:
        """The controllers that are awake and tracked, at the time that the head's pose is
        predicted for.
        """
        hands = {}
        # SteamVR reports an error while it loads bindings, or for a controller that is asleep.
        if self._table.updateActionState(self._sets, ctypes.sizeof(self._sets[0]), 1):
            return {}
        tracked = self._pose
        for side in SIDES:
            action = self._actions[side, "pose"]
            tracked.bActive = False
            failed = self._table.getPoseActionDataForNextFrame(
                action, self._standing, *self._into_pose
            )
            if not failed and tracked.bActive and (pose := pose_of(tracked.pose)) is not None:
                hands[side] = Hand(pose)
        return hands

    def with_buttons(self, side: Side, hand: Hand) -> Hand:
        """As they were when the poses were read."""
        down = set()
        for name in BUTTONS:
            self._button.bActive = False
            failed = self._table.getDigitalActionData(self._actions[side, name], *self._into_button)
            if not failed and self._button.bActive and self._button.bState:
                down.add(name)
        stick = self._read_axes(side, "stick")
        pad = self._read_axes(side, "pad") if "pad_click" in down else (0.0, 0.0)
        return self._builders[side](hand.pose, down, stick, pad)

    def _read_axes(self, side: Side, name: str) -> tuple[float, float]:
        axes = self._axes
        axes.bActive = False
        failed = self._table.getAnalogActionData(self._actions[side, name], *self._into_axes)
        return (axes.x, axes.y) if not failed and axes.bActive else (0.0, 0.0)

    def pulse(self, side: Side, strength: float) -> None:
        with suppress(self._openvr.error_code.InputError):
            self._input.triggerHapticVibrationAction(
                self._actions[side, "haptic"],
                0.0,
                PULSE_SECONDS,
                PULSE_HERTZ,
                strength,
                self._openvr.k_ulInvalidInputValueHandle,
            )
