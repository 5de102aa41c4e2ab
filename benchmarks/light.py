"""What the depth cues cost: drawing the default view with them and in the plain look, in turn.

The plain look is the release's picture. It also times working out the light, off the render thread.
"""

import time

import numpy as np

from benchmarks.comparing import reference_model, seconds
from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.displays.window import hidden_context
from immersive.layers.table import layers_named, showing_only
from immersive.render import gl
from immersive.render.renderer import Renderer
from immersive.scene.actions import Change
from immersive.scene.state import PLAIN_LOOK, Scene
from immersive.tools.session import Session
from immersive.viewer.still import draw_still

ROUNDS = 30
context = hidden_context()
model = reference_model()
sides = [
    (Renderer(), Session(model, ORBIT_STAGE, scene)) for scene in (Scene(), Scene(look=PLAIN_LOOK))
]


def cpu_seconds_to_draw(renderer, session):
    start = time.process_time()
    draw_still(renderer, session, np.eye(4), [camera_view((1260, 810))])
    gl.finish()
    return time.process_time() - start


times = np.array([[cpu_seconds_to_draw(*side) for side in sides] for _ in range(ROUNDS + 1)])[1:]
low, middle, high = np.percentile(times[:, 0] / times[:, 1], (25, 50, 75))
lit, plain = np.median(times, axis=0)
print(
    f"The default view: {lit:.2f} s of CPU, and {plain:.2f} s in the plain look: "
    f"{middle:.2f} of it (quartiles {low:.2f} and {high:.2f}; the target is 1.10)"
)

for parts in (["tubes", "surfaces", "ventricles"], ["pathways"]):
    session = Session(model, ORBIT_STAGE, showing_only(Scene(), layers_named(parts)))
    session.draw_list()
    waits = []
    for radius in np.linspace(0.2, 0.4, 7).tolist():
        session.do(Change("tubes.radius", radius))
        waits.append(seconds(session.draw_list))
    print(f"The light of {', '.join(parts)}: {np.median(waits):.2f} s")
