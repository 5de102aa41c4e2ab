"""Set up a scene for a picture."""

from collections.abc import Sequence
from dataclasses import replace

from immersive.core.errors import InputError
from immersive.input.keys import LAYERS
from immersive.scene.actions import Change, changed
from immersive.scene.placement import SIDE_VIEWS
from immersive.scene.state import Orbit, Scene


def showing_only(scene: Scene, parts: Sequence[str]) -> Scene:
    for part in parts:
        if part not in LAYERS:
            raise InputError(f"--show {part}", "there is no such part", f"Choose from {', '.join(LAYERS)}")
    for name in LAYERS:
        scene = changed(scene, Change(f"layers.{name}.visible", name in parts))
    return scene


def seen_from(scene: Scene, side: str) -> Scene:
    """With the model upright on its table, so that the side is the patient's whatever the scene held."""
    if side not in SIDE_VIEWS:
        raise InputError(side, "there is no such side", f"Choose from {', '.join(SIDE_VIEWS)}")
    return replace(scene, placement=None, orbit=Orbit(*SIDE_VIEWS[side]))
