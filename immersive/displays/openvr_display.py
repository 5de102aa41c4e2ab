"""A headset through OpenVR (SteamVR)."""

import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from immersive.core.devices import Frame, Side, View
from immersive.core.errors import DisplayError
from immersive.core.transforms import FAR, NEAR
from immersive.displays.display import DropCounter
from immersive.displays.graphics_cards import is_integrated
from immersive.displays.headset import HeadsetDisplay, wrong_gpu
from immersive.displays.lens_masks import hidden_either_way
from immersive.displays.mirror import Mirror
from immersive.displays.openvr_input import OpenVRInput
from immersive.displays.openvr_runtime import bindings, connect, error_name, matrix_of, pose_of
from immersive.render import gl
from immersive.render.targets import EyeImage, Target

_PATIENCE = 3.0  # Seconds of failed calls after which the runtime is taken to be dead.
# They are asked for again, since the wearer may be turning the eye-distance dial.
_LENS_SECONDS = 0.1
_UNSHAREABLE = ("texture is on wrong device", "shared textures not supported", "invalid texture")


class OpenVRDisplay(HeadsetDisplay):
    frame_seconds = 1 / 90

    def open(self) -> None:
        openvr = self._openvr = bindings()
        self._system = connect("Scene")
        try:
            self._mirror = self.cleanup.enter_context(closing(Mirror()))
        finally:
            # Before the textures that it may hold are destroyed.
            self.cleanup.callback(openvr.shutdown)
        try:
            self._input = OpenVRInput()
            self._compositor = openvr.VRCompositor()
            self._compositor.setTrackingSpace(openvr.TrackingUniverseStanding)
        except openvr.OpenVRError as error:
            raise DisplayError(
                f"SteamVR refused the application ({error_name(error)})",
                "Restart or update SteamVR",
            ) from None
        with suppress(openvr.OpenVRError):
            hertz = self._system.getFloatTrackedDeviceProperty(
                openvr.k_unTrackedDeviceIndex_Hmd, openvr.Prop_DisplayFrequency_Float
            )
            self.frame_seconds = 1 / hertz if hertz > 1 else self.frame_seconds

        self._eyes = (openvr.Eye_Left, openvr.Eye_Right)
        self._targets = [Target(self._system.getRecommendedRenderTargetSize()) for _ in self._eyes]
        self._textures = [
            openvr.Texture_t(target.texture, openvr.TextureType_OpenGL, openvr.ColorSpace_Gamma)
            for target in self._targets
        ]
        self._hidden_areas = [self._hidden_area(eye) for eye in self._eyes]
        self._poses = (openvr.TrackedDevicePose_t * openvr.k_unMaxTrackedDeviceCount)()
        self._event = openvr.VREvent_t()
        self._drops = DropCounter()
        self._lenses: list[View] = []
        self._lenses_expire = 0.0
        self._shown = False
        self._has_submitted = False
        self._failing_since: float | None = None
        self._closing: str | None = None

    def _hidden_area(self, eye: int) -> np.ndarray | None:
        mesh = self._system.getHiddenAreaMesh(eye)
        if not mesh.unTriangleCount:
            return None
        corners = np.array(
            [tuple(mesh.pVertexData[index].v) for index in range(3 * mesh.unTriangleCount)],
            np.float32,
        )
        corners = hidden_either_way(corners)
        return corners if len(corners) else None

    def _lens(self, eye: int) -> View:
        """Its pose is relative to the head."""
        matrix = self._system.getProjectionMatrix(eye, NEAR, FAR).m
        (across, _, right, _) = matrix[0]
        (_, up, top, _) = matrix[1]
        tangents = (right - 1) / across, (right + 1) / across, (top - 1) / up, (top + 1) / up
        pose = matrix_of(self._system.getEyeToHeadTransform(eye))
        return View(pose, tangents, self._targets[eye].size, self._hidden_areas[eye])

    def with_buttons(self, frame: Frame) -> Frame:
        hands = {side: self._input.with_buttons(side, hand) for side, hand in frame.hands.items()}
        return replace(frame, hands=hands)

    def begin(self) -> Frame:
        openvr = self._openvr
        head = None
        while self._system.pollNextEvent(self._event):
            if self._event.eventType in (openvr.VREvent_Quit, openvr.VREvent_DriverRequestedQuit):
                self._system.acknowledgeQuit_Exiting()
                self._closing = "SteamVR has quit"
        if self._closing:
            return Frame(time.perf_counter(), closing=self._closing)
        try:
            self._compositor.waitGetPoses(self._poses, None)
            head = pose_of(self._poses[openvr.k_unTrackedDeviceIndex_Hmd])
            # No image will follow, and so none can show that an earlier failure has passed.
            if head is None:
                self._failing_since = None
        except openvr.error_code.CompositorError as error:
            self._failed(error)
        now = time.perf_counter()
        desk = self._mirror.read()
        if head is None:  # With nothing submitted, SteamVR shows its own steady backdrop.
            self._drops.pause()
            return Frame(now, desk=desk, closing=self._mirror.closing)
        hands = self._input.read_poses() if self._system.isInputAvailable() else {}
        if now > self._lenses_expire:
            self._lenses = [self._lens(eye) for eye in self._eyes]
            self._lenses_expire = now + _LENS_SECONDS
        views = tuple(
            [
                View(head @ lens.pose, lens.tangents, lens.size, lens.hidden_area)
                for lens in self._lenses
            ]
        )
        dropped = self._drops.count(now, self.frame_seconds)
        return Frame(
            now, head, views, hands, desk, dropped_frames=dropped, closing=self._mirror.closing
        )

    def _is_unworn(self) -> bool:
        openvr = self._openvr
        level = self._system.getTrackedDeviceActivityLevel(openvr.k_unTrackedDeviceIndex_Hmd)
        return level not in (
            openvr.k_EDeviceActivityLevel_UserInteraction,
            openvr.k_EDeviceActivityLevel_Unknown,
        )

    def _failed(self, error: Exception) -> None:
        """Losing the focus is ordinary, and so is failing while the headset sleeps.

        All else is fatal if it lasts.
        """
        name = error_name(error)
        unshareable = name in _UNSHAREABLE and not self._has_submitted
        if name == "do not have focus" or (not unshareable and self._is_unworn()):
            self._failing_since = None
            return
        self._failing_since = self._failing_since or time.perf_counter()
        if time.perf_counter() - self._failing_since <= _PATIENCE:
            return
        if unshareable or (not self._has_submitted and is_integrated(gl.driver()["renderer"])):
            raise wrong_gpu(f"SteamVR takes none of the images ({name})")
        raise DisplayError(f"SteamVR has stopped working ({name})", "Restart it")

    def show(self, images: Sequence[EyeImage], overlay: Target | None) -> None:
        for image, target in zip(images, self._targets, strict=True):
            self._mirror.presenter.draw([image], target.framebuffer, target.size)
        self._mirror.show(images[0], overlay)
        self._shown = True

    def finish(self) -> None:
        if self._shown:
            try:
                for eye, texture in zip(self._eyes, self._textures, strict=True):
                    self._compositor.submit(eye, texture)
                self._failing_since = None
                self._has_submitted = True
            except self._openvr.error_code.CompositorError as error:
                self._failed(error)
            gl.flush()  # openvr.h asks for it after the second eye.
        self._shown = False
        self._mirror.finish()

    def pulse(self, side: Side, strength: float) -> None:
        self._input.pulse(side, strength)
