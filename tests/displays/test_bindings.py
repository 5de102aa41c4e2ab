"""Bindings may use only the paths that each controller has,
and must reach every action that it needs.
"""

import json

import numpy as np
import pytest

from immersive.displays.diagnosis import judge_driver
from immersive.displays.headset import HandBuilder
from tests.support.shared import PROJECT

FOLDER = PROJECT / "calibration"
# From the input profiles of SteamVR's drivers; "left:" and "right:" mark what only one hand has.
STEAMVR_INPUTS = {
    "vive_controller": "trigger grip trackpad application_menu",
    "knuckles": "trigger grip trackpad thumbstick a b",
    "oculus_touch": "trigger grip joystick left:x left:y right:a right:b",
    "holographic_controller": "trigger grip trackpad joystick application_menu",
}
# From the interaction profiles in the OpenXR 1.0 specification.
OPENXR_INPUTS = {
    "khr/simple_controller": "select/click menu/click",
    "htc/vive_controller": (
        "squeeze/click menu/click trigger/click trigger/value trackpad trackpad/click"
    ),
    "valve/index_controller": (
        "a/click b/click squeeze/value squeeze/force trigger/value thumbstick trackpad"
    ),
    "oculus/touch_controller": "left:x/click left:y/click right:a/click right:b/click "
    "squeeze/value trigger/value thumbstick",
    "microsoft/motion_controller": (
        "menu/click squeeze/click trigger/value thumbstick trackpad trackpad/click"
    ),
}
SIDES = ("left", "right")


def has(inputs, side, control):
    return control in inputs.split() or f"{side}:{control}" in inputs.split()


def is_complete(actions):
    common = {"pose", "haptic", "select", "grab", "secondary"}
    return actions in (common | {"primary", "stick"}, common | {"pad", "pad_click"})


@pytest.mark.parametrize("controller", STEAMVR_INPUTS)
def test_steamvr_bindings(controller):
    manifest = json.loads((FOLDER / "openvr" / "actions.json").read_text())
    types = {action["name"]: action["type"] for action in manifest["actions"]}
    assert types.keys() <= manifest["localization"][0].keys()
    (url,) = (
        entry["binding_url"]
        for entry in manifest["default_bindings"]
        if entry["controller_type"] == controller
    )
    document = json.loads((FOLDER / "openvr" / url).read_text())
    bound = document["bindings"]["/actions/main"]
    assert document["controller_type"] == controller
    for side in SIDES:
        reached = set()
        for group, path, kind in (
            ("poses", "pose/tip", "pose"),
            ("haptics", "output/haptic", "vibration"),
        ):
            (output,) = (
                link["output"]
                for link in bound[group]
                if link["path"] == f"/user/hand/{side}/{path}"
            )
            assert types[output] == kind
            reached.add(output)
        for source in (
            each
            for each in bound["sources"]
            if each["path"].startswith(f"/user/hand/{side}/input/")
        ):
            assert has(STEAMVR_INPUTS[controller], side, source["path"].rpartition("/")[2])
            for name, use in source["inputs"].items():
                assert types[use["output"]] == {"click": "boolean", "position": "vector2"}[name]
                reached.add(use["output"])
        assert is_complete({name.rpartition("/")[2].removeprefix(f"{side}_") for name in reached})


@pytest.mark.parametrize("profile", OPENXR_INPUTS)
def test_openxr_bindings(profile):
    paths = json.loads((FOLDER / "openxr" / "bindings.json").read_text())[
        f"/interaction_profiles/{profile}"
    ]
    assert is_complete(set(paths)) or profile == "khr/simple_controller"
    assert (paths.pop("pose"), paths.pop("haptic")) == ("input/aim/pose", "output/haptic")
    for side in SIDES:
        for path in paths.values():
            assert has(
                OPENXR_INPUTS[profile],
                side,
                (path[side] if isinstance(path, dict) else path).removeprefix("input/"),
            )


def test_the_application_manifest_points_at_the_actions():
    (application,) = json.loads((PROJECT / "launch" / "immersive.vrmanifest").read_text())[
        "applications"
    ]
    assert (PROJECT / "launch" / application["action_manifest_path"]).samefile(
        FOLDER / "openvr" / "actions.json"
    )


def test_a_wands_pad_is_a_stick_at_its_rim_and_a_button_at_its_centre():
    build = HandBuilder()
    steps = [
        (set(), (0.9, 0)),
        ({"pad_click"}, (0, 0.6)),
        ({"pad_click"}, (0, 0.1)),
        (set(), (0, 0)),
        ({"pad_click"}, (0.1, 0)),
    ]
    hands = [build(np.eye(4), down, (0.0, 0.0), pad) for down, pad in steps]
    assert [hand.stick for hand in hands] == [(0, 0), (0, 1), (0, 1), (0, 0), (0, 0)]
    assert [bool(hand.buttons) for hand in hands] == [False, False, False, False, True]


@pytest.mark.parametrize(
    ("renderer", "word"),
    [
        ("llvmpipe (LLVM 15.0.6, 256 bits)", "software"),
        ("Mesa Intel(R) UHD Graphics 620", "integrated"),
        ("AMD Radeon(TM) Graphics", "integrated"),
        ("Intel(R) Arc(TM) A770 Graphics", ""),
        ("AMD Radeon RX 6800 XT", ""),
        ("NVIDIA GeForce RTX 3070/PCIe/SSE2", ""),
    ],
)
def test_doctor_warns_of_slow_gpus(renderer, word):
    advice = judge_driver(renderer, "4.6").advice
    assert word in advice and bool(advice) == bool(word)
