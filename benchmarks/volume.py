"""What skipping empty space gains the ray caster, in one 480 × 480 view of the reference scan."""

from functools import partial

import numpy as np

from benchmarks.comparing import compare, reference_model
from immersive.derived.volumes.transfer import PRESETS
from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.displays.window import hidden_context
from immersive.render.media import Media
from immersive.render.renderer import Detail, Extras, Renderer
from immersive.scene.composing import showing_only
from immersive.scene.state import Scene, VolumeStyle
from immersive.tools.session import Session

context, model, views = hidden_context(), reference_model(), [camera_view((480, 480))]


def draw(renderer, session, skipping):
    Media.skipping = skipping
    renderer.prepare(session, wait=True)
    renderer.draw(session, np.eye(4), views, Extras(), Detail())[0].target.read()


quick, slow = Renderer(samples=1), Renderer(samples=1)
for name in ("White matter", "Fluid", "Threads"):
    scene = Scene(room=False, volume=PRESETS.get(name, VolumeStyle()))
    session = Session(model, ORBIT_STAGE, showing_only(scene, ["volume" if name in PRESETS else "threads"]))
    compare(name, partial(draw, quick, session, True), "without skipping", partial(draw, slow, session, False), 3)
