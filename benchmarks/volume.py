"""What skipping empty space gains the ray caster, in one 480 × 480 view of the reference scan."""

from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.comparing import compare, reference_model
from immersive.derived.volumes.transfer import PRESETS
from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.displays.window import hidden_context
from immersive.layers import volume
from immersive.layers.table import layers_named, showing_only
from immersive.render.renderer import Renderer
from immersive.scene.state import Scene, VolumeStyle
from immersive.tools.session import Session
from immersive.viewer.still import draw_still

context = hidden_context()
model = reference_model()
views = [camera_view((480, 480))]


def draw(renderer, session):
    draw_still(renderer, session, np.eye(4), views)[0].target.read()


quick, slow = Renderer(samples=1), Renderer(samples=1)
for name in ("White matter", "Fluid", "Threads"):
    scene = Scene(room=False, letters=False, volume=PRESETS.get(name, VolumeStyle()))
    scene = showing_only(scene, layers_named(["volume" if name in PRESETS else "threads"]))
    skipping, plodding = (Session(model, ORBIT_STAGE, scene) for _ in range(2))
    with patch.object(volume, "clearance", lambda occupied: np.zeros(occupied.shape, np.uint8)):
        plodding.draw_list()
    compare(
        name, partial(draw, quick, skipping), "without skipping", partial(draw, slow, plodding), 3
    )
