"""A SteamVR tracker or controller fixed to the glasses, with no headset.

A further controller is the wand.
"""

from contextlib import suppress

from immersive.core.devices import Hand
from immersive.displays.openvr_runtime import bindings, connect, pose_of
from immersive.displays.trackers.tracker import Reading, Tracker

_SEARCH_SECONDS = 1.0


class OpenVRTracker(Tracker):
    """With no `serial`, the head is the first tracker, or failing that the first controller."""

    waiting = "Waiting for a SteamVR tracker"

    def __init__(self, serial: str) -> None:
        openvr = self._openvr = bindings()
        self._system = connect("Other")
        self._serial = serial
        self._poses = (openvr.TrackedDevicePose_t * openvr.k_unMaxTrackedDeviceCount)()
        self._event = openvr.VREvent_t()
        self._buttons = {
            "select": openvr.k_EButton_SteamVR_Trigger,
            "grab": openvr.k_EButton_Grip,
            "primary": openvr.k_EButton_A,
            "secondary": openvr.k_EButton_ApplicationMenu,
        }
        self._head: int | None = None
        self._wand: int | None = None
        self._searched_at = -_SEARCH_SECONDS

    def _search(self) -> None:
        openvr, system = self._openvr, self._system
        classes = [system.getTrackedDeviceClass(index) for index in range(len(self._poses))]
        trackers, controllers = (
            [index for index, found in enumerate(classes) if found == wanted]
            for wanted in (
                openvr.TrackedDeviceClass_GenericTracker,
                openvr.TrackedDeviceClass_Controller,
            )
        )
        self._head = next(
            (
                index
                for index in trackers + controllers
                if self._serial in ("", self._serial_of(index))
            ),
            None,
        )
        self._wand = next((index for index in controllers if index != self._head), None)

    def _serial_of(self, index: int) -> str:
        with suppress(self._openvr.OpenVRError):
            return (
                self._system.getStringTrackedDeviceProperty(
                    index, self._openvr.Prop_SerialNumber_String
                )
                if self._serial
                else ""
            )
        return ""

    def read(self, now: float, cursor: tuple[float, float] | None) -> Reading | None:
        openvr = self._openvr
        while self._system and self._system.pollNextEvent(self._event):
            # The picture carries on, from the resting place.
            if self._event.eventType == openvr.VREvent_Quit:
                self._system.acknowledgeQuit_Exiting()
                self.close()
        if not self._system:
            return None
        if now - self._searched_at >= _SEARCH_SECONDS:
            self._searched_at = now
            self._search()
        self._system.getDeviceToAbsoluteTrackingPose(
            openvr.TrackingUniverseStanding, 0.0, self._poses
        )
        return Reading(
            None if self._head is None else pose_of(self._poses[self._head]), self._read_wand()
        )

    def _read_wand(self) -> Hand | None:
        if self._wand is None or (pose := pose_of(self._poses[self._wand])) is None:
            return None
        # The older call, since action poses are timed by a compositor, and there is none here.
        known, state = self._system.getControllerState(self._wand)
        pressed = frozenset(
            name
            for name, bit in self._buttons.items()
            if known and state.ulButtonPressed >> bit & 1
        )
        return Hand(pose, pressed, (state.rAxis[0].x, state.rAxis[0].y))

    def close(self) -> None:
        if self._system:
            self._system = None
            self._openvr.shutdown()
