"""The same 5,000 curves in one view under Xvfb, beside mrview's lit pseudo-tubes.

Drawing time only.

mrview draws again after each option, so its time is what more options add, less what they add with
no curves. Its thickness has no unit, so it is set to cover as many pixels as ours. It has no
anti-aliasing or shadows, and here nor have we.
"""

import os
import subprocess
from contextlib import closing
from dataclasses import replace

import numpy as np
from PIL import Image

from benchmarks.comparing import dense_pathways, reference_file, reference_model, seconds
from immersive.core.devices import View
from immersive.displays.desktop import ORBIT_STAGE
from immersive.displays.window import hidden_context
from immersive.formats import nifti, tck
from immersive.layers.table import layers_named, showing_only
from immersive.render import gl
from immersive.render.renderer import Renderer
from immersive.scene.placement import orbit_distance
from immersive.scene.state import PLAIN_LOOK, Orbit, Scene
from immersive.tools.session import Session
from immersive.viewer.still import draw_still
from tests.support.desktop import VirtualDesktop

SIDE, FIELD, FRAMES = 600, 200, 20  # Pixels, mm, and how many are timed.
folder = reference_file().parent
curves = dense_pathways(5000)
model = reference_model()
tck.save(folder / "curves.tck", curves)
nifti.save(folder / "fa.nii", model.volumes["fa"])


def mrview(thickness, *more):
    view = (
        "-mode",
        1,
        "-plane",
        2,
        "-imagevisible",
        0,
        "-noannotations",
        "-size",
        f"{SIDE},{SIDE}",
        "-fov",
        FIELD,
    )
    options = {"load": folder / "curves.tck", "slab": -1, "lighting": 1, "thickness": thickness}
    tracts = [word for name, value in options.items() for word in (f"-tractography.{name}", value)]
    command = (
        "mrview",
        folder / "fa.nii",
        *view,
        *(tracts if thickness is not None else ()),
        *more,
        "-exit",
    )
    subprocess.run(
        list(map(str, command)),
        check=True,
        capture_output=True,
        env=os.environ | {"DISPLAY": screen.name},
    )


def covered_by_mrview(thickness):
    mrview(thickness, "-capture.folder", folder, "-capture.prefix", "shot", "-capture.grab")
    return np.asarray(Image.open(folder / "shot0000.png").convert("RGB")).any(axis=2).sum()


def mrview_frame(thickness):
    again = [word for frame in range(FRAMES) for word in ("-fov", FIELD + frame % 2)]
    return (
        seconds(lambda: mrview(thickness, *again)) - seconds(lambda: mrview(thickness))
    ) / FRAMES


context = hidden_context()
renderer = Renderer(samples=1)
scene = showing_only(
    Scene(room=False, letters=False, look=PLAIN_LOOK, orbit=Orbit(180, 90, 0.4)),
    layers_named(["tubes"]),
)
session = Session(
    replace(model, curves={"tubes": curves, "pathways": curves}, tree=None), ORBIT_STAGE, scene
)
half = FIELD / 2 * session.placed.metres_per_mm / orbit_distance(session.placed, scene.orbit)


def ours():
    image = draw_still(
        renderer, session, np.eye(4), [View(np.eye(4), (-half, half, -half, half), (SIDE, SIDE))]
    )
    gl.finish()
    return image[0].target


with closing(VirtualDesktop()) as screen:
    covered = ours().read().any(axis=2).sum()
    theirs = {thickness: covered_by_mrview(thickness) for thickness in (0.25, 0.3, 0.35, 0.4)}
    thickness = min(theirs, key=lambda each: abs(theirs[each] - covered))
    print(
        f"Pixels covered: ours {covered:,}, mrview {theirs[thickness]:,} at a "
        f"thickness of {thickness}"
    )
    idle = mrview_frame(None)
    pairs = np.array(
        [
            (np.median([seconds(ours) for _ in range(FRAMES)]), mrview_frame(thickness) - idle)
            for _ in range(3)
        ]
    )
    (mine, peer) = np.median(pairs, axis=0)
    ratios = pairs[:, 1] / pairs[:, 0]
    spread = f"{np.median(ratios):.2f}x ({ratios.min():.2f} to {ratios.max():.2f})"
    print(f"5,000 curves: ours {mine:.3f} s, mrview {peer:.3f} s, {spread}")
