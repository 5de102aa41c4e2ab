"""Controllers through OpenXR's actions.

Their bindings are in `calibration/openxr/bindings.json`.
"""

import json
from contextlib import suppress
from typing import Any

from immersive.core.devices import SIDES, Hand, Side
from immersive.core.folders import shipped
from immersive.displays.headset import BUTTONS, PULSE_HERTZ, PULSE_SECONDS, HandBuilder
from immersive.displays.openxr_runtime import bindings, pose_of


class OpenXRInput:
    def __init__(self, instance: Any, session: Any, space: Any) -> None:
        xr = self._xr = bindings()
        self._session = session
        self._space = space
        kinds = dict.fromkeys(BUTTONS, xr.ActionType.BOOLEAN_INPUT) | {
            "stick": xr.ActionType.VECTOR2F_INPUT,
            "pad": xr.ActionType.VECTOR2F_INPUT,
            "pose": xr.ActionType.POSE_INPUT,
            "haptic": xr.ActionType.VIBRATION_OUTPUT,
        }
        action_set = xr.create_action_set(
            instance, xr.ActionSetCreateInfo("main", "Explore the brain")
        )
        self._actions = {
            (side, name): xr.create_action(
                action_set,
                xr.ActionCreateInfo(
                    f"{side}_{name}",
                    kind,
                    localized_action_name=f"{side} {name}".replace("_", " ").capitalize(),
                ),
            )
            for side in SIDES
            for name, kind in kinds.items()
        }
        self._suggest_bindings(instance)
        xr.attach_session_action_sets(
            session, xr.SessionActionSetsAttachInfo(action_sets=[action_set])
        )
        self._spaces = {
            side: xr.create_action_space(
                session, xr.ActionSpaceCreateInfo(self._actions[side, "pose"])
            )
            for side in SIDES
        }
        self._sync = xr.ActionsSyncInfo(active_action_sets=[xr.ActiveActionSet(action_set)])
        self._queries = {
            key: xr.ActionStateGetInfo(action) for key, action in self._actions.items()
        }
        self._builders = {side: HandBuilder() for side in SIDES}

    def _suggest_bindings(self, instance: Any) -> None:
        xr = self._xr
        profiles = json.loads(
            (shipped("calibration") / "openxr" / "bindings.json").read_text(encoding="utf-8")
        )
        for profile, paths in profiles.items():
            suggested = [
                xr.ActionSuggestedBinding(
                    self._actions[side, name],
                    xr.string_to_path(
                        instance,
                        f"/user/hand/{side}/{path[side] if isinstance(path, dict) else path}",
                    ),
                )
                for name, path in paths.items()
                for side in SIDES
            ]
            suggestion = xr.InteractionProfileSuggestedBinding(
                xr.string_to_path(instance, profile), suggested_bindings=suggested
            )
            xr.suggest_interaction_profile_bindings(instance, suggestion)

    def read(self, display_time: int) -> dict[Side, Hand]:
        """The controllers that are awake and tracked; none while another application
        has the focus.
        """
        xr = self._xr
        session = self._session
        hands = {}
        try:
            xr.sync_actions(session, self._sync)
        except xr.SessionNotFocused:
            return {}
        for side in SIDES:
            located = xr.locate_space(self._spaces[side], self._space, display_time)
            pose = pose_of(located.pose, located.location_flags)
            if pose is not None:
                # An inactive action reads as zero, by the specification.
                down = {
                    name
                    for name in BUTTONS
                    if xr.get_action_state_boolean(session, self._queries[side, name]).current_state
                }
                stick, pad = (
                    xr.get_action_state_vector2f(session, self._queries[side, name]).current_state
                    for name in ("stick", "pad")
                )
                hands[side] = self._builders[side](pose, down, (stick.x, stick.y), (pad.x, pad.y))
        return hands

    def pulse(self, side: Side, strength: float) -> None:
        xr = self._xr
        with suppress(xr.XrException):  # A real failure shows in the next frame's calls.
            vibration = xr.HapticVibration(round(PULSE_SECONDS * 1e9), PULSE_HERTZ, strength)
            xr.apply_haptic_feedback(
                self._session, xr.HapticActionInfo(self._actions[side, "haptic"]), vibration
            )
