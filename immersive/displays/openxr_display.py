"""A headset through OpenXR: Quest Link, Monado, SteamVR and others."""

import ctypes
import math
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

import numpy as np

from immersive.core.devices import Frame, Side, View
from immersive.core.errors import DisplayError
from immersive.displays.display import DropCounter
from immersive.displays.headset import HeadsetDisplay
from immersive.displays.mirror import Mirror
from immersive.displays.openxr_graphics import Swapchain, create_session, hidden_corners
from immersive.displays.openxr_input import OpenXRInput
from immersive.displays.openxr_runtime import VISIBILITY_MASK, bindings, connect, pose_of, quietly
from immersive.render.targets import BorrowedTarget, EyeImage, Target

_SEATED_EYE_HEIGHT = 1.3  # m; assumed where the runtime does not know the floor.


class OpenXRDisplay(HeadsetDisplay):
    frame_seconds = 1 / 60  # Until the runtime says.

    @contextmanager
    def _failing_as(self, cause: str) -> Iterator[None]:
        try:
            yield
        except self._xr.XrException as error:
            raise DisplayError(f"{cause} ({type(error).__name__})", "Restart it") from None

    def open(self) -> None:
        xr = self._xr = bindings()
        context = self.cleanup.enter_context(ExitStack())  # The context must outlive the session.
        self._instance, system, extensions = connect(self.cleanup)
        self._mirror = context.enter_context(closing(Mirror()))
        self._stereo = xr.ViewConfigurationType.PRIMARY_STEREO
        with self._failing_as("The OpenXR runtime refused the application"):
            session = self._session = create_session(self._instance, system)
            self.cleanup.callback(quietly, xr.destroy_session, session)
            self._space = xr.create_reference_space(session, self._floor_space())
            self._input = OpenXRInput(self._instance, session, self._space)
            eyes = xr.enumerate_view_configuration_views(self._instance, system, self._stereo)
            self._swapchains = [Swapchain(session, eye) for eye in eyes]
            self._blend_mode = xr.enumerate_environment_blend_modes(
                self._instance, system, self._stereo
            )[0]
            self._has_mask = VISIBILITY_MASK in extensions
            self._read_masks()
        self._target = BorrowedTarget()
        self._drops = DropCounter()
        self._events: deque[Any] = deque()
        self._polling = threading.Lock()
        self._newest_state: int | None = None
        self._running = False
        self._closing: str | None = None
        self._display_time: int | None = None  # Set while a frame is open.
        self._located: Sequence[Any] = ()
        self._shown = False

    def _floor_space(self) -> Any:
        xr = self._xr
        if xr.ReferenceSpaceType.STAGE.value in list(xr.enumerate_reference_spaces(self._session)):
            return xr.ReferenceSpaceCreateInfo(xr.ReferenceSpaceType.STAGE)
        floor = xr.Posef(position=xr.Vector3f(0, -_SEATED_EYE_HEIGHT, 0))
        return xr.ReferenceSpaceCreateInfo(xr.ReferenceSpaceType.LOCAL, floor)

    def _read_masks(self) -> None:
        self._masks = [
            hidden_corners(self._instance, self._session, eye)
            if self._has_mask
            else np.zeros((0, 2))
            for eye in (0, 1)
        ]

    def _poll_events(self) -> None:
        xr = self._xr
        with self._polling, suppress(xr.EventUnavailable):
            while True:
                event = xr.poll_event(self._instance)
                if event.type == xr.StructureType.EVENT_DATA_SESSION_STATE_CHANGED:
                    event = xr.EventDataSessionStateChanged.from_buffer_copy(event)
                    self._newest_state = event.state
                self._events.append(event)

    def _is_unworn(self) -> bool:
        """A runtime takes the focus away when the headset comes off,
        and may then hold back frames for good.
        """
        try:
            self._poll_events()
        except self._xr.XrException:
            return False
        states = self._xr.SessionState
        return self._newest_state not in (states.FOCUSED, states.LOSS_PENDING, states.EXITING)

    def _handle_events(self) -> None:
        kinds = self._xr.StructureType
        self._poll_events()
        while self._events:
            event = self._events.popleft()
            if event.type == kinds.EVENT_DATA_INSTANCE_LOSS_PENDING:
                self._closing = "The OpenXR runtime has quit"
            elif event.type == kinds.EVENT_DATA_VISIBILITY_MASK_CHANGED_KHR:
                self._read_masks()
            elif event.type == kinds.EVENT_DATA_SESSION_STATE_CHANGED:
                self._enter(event.state)

    def _enter(self, state: int) -> None:
        xr = self._xr
        if state == xr.SessionState.READY:
            xr.begin_session(self._session, xr.SessionBeginInfo(self._stereo))
            self._running = True
        elif state == xr.SessionState.STOPPING:
            # Also when the headset is taken off; READY follows later.
            self._running = False
            xr.end_session(self._session)
        elif state in (xr.SessionState.EXITING, xr.SessionState.LOSS_PENDING):
            self._closing = "The OpenXR runtime has ended the session"

    def begin(self) -> Frame:
        with self._failing_as("The OpenXR runtime has stopped working"):
            self._handle_events()
            if self._running and not self._closing and (frame := self._begin_frame()):
                return frame
        self._drops.pause()
        return Frame(
            time.perf_counter(),
            desk=self._mirror.read(),
            closing=self._closing or self._mirror.closing,
        )

    def _begin_frame(self) -> Frame | None:
        xr = self._xr
        state = xr.wait_frame(self._session)
        xr.begin_frame(self._session)
        self._display_time = state.predicted_display_time
        if not state.should_render:
            return None
        for swapchain in self._swapchains:
            swapchain.acquire()
        now = time.perf_counter()
        # A runtime reports a longer period while it covers for us, which must not relax the budget.
        self.frame_seconds = min(
            self.frame_seconds, max(state.predicted_display_period / 1e9, 1 / 240)
        )
        flags, self._located = xr.locate_views(
            self._session, xr.ViewLocateInfo(self._stereo, self._display_time, self._space)
        )
        left, right = (pose_of(each.pose, flags.view_state_flags) for each in self._located)
        if left is None or right is None:
            return None
        head = left.copy()
        head[:3, 3] = (left[:3, 3] + right[:3, 3]) / 2
        views = self._view(0, left), self._view(1, right)
        hands = self._input.read(state.predicted_display_time)
        dropped = self._drops.count(now, self.frame_seconds)
        return Frame(
            now,
            head,
            views,
            hands,
            self._mirror.read(),
            dropped_frames=dropped,
            closing=self._mirror.closing,
        )

    def _view(self, eye: int, pose: np.ndarray) -> View:
        fov = self._located[eye].fov
        mask = self._masks[eye]
        left, right, bottom, top = map(
            math.tan, (fov.angle_left, fov.angle_right, fov.angle_down, fov.angle_up)
        )
        hidden = (
            ((mask - (left, bottom)) / (right - left, top - bottom)).astype(np.float32)
            if len(mask)
            else None
        )
        return View(pose, (left, right, bottom, top), self._swapchains[eye].size, hidden)

    def show(self, images: Sequence[EyeImage], overlay: Target | None) -> None:
        for image, swapchain in zip(images, self._swapchains, strict=True):
            self._target.attach(swapchain.texture)
            self._mirror.presenter.draw([image], self._target.framebuffer, swapchain.size)
        self._target.attach(0)
        self._mirror.show(images[0], overlay)
        self._shown = True

    def finish(self) -> None:
        xr, shown, display_time = self._xr, self._shown, self._display_time
        self._shown = False
        self._display_time = None
        if display_time is not None:
            with self._failing_as("The OpenXR runtime has stopped working"):
                for swapchain in self._swapchains:
                    swapchain.release()
                eyes = zip(self._located, self._swapchains, strict=False)
                views = [
                    xr.CompositionLayerProjectionView(seen.pose, seen.fov, chain.whole)
                    for seen, chain in eyes
                ]
                layers = (
                    [xr.CompositionLayerProjection(space=self._space, views=views)] if shown else []
                )
                ending = xr.FrameEndInfo(
                    display_time, self._blend_mode, layers=[ctypes.byref(layer) for layer in layers]
                )
                xr.end_frame(self._session, ending)
            if self._mirror.window:
                self._mirror.window.make_current()  # Some runtimes leave their own context current.
        self._mirror.finish()

    def pulse(self, side: Side, strength: float) -> None:
        self._input.pulse(side, strength)
