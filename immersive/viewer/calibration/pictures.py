"""What lies behind the calibration's pages: a word for each eye,
and a cube to test the result on.
"""

import itertools
from dataclasses import replace

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from immersive.core.curves import Curves
from immersive.core.folders import font_file
from immersive.core.mesh import Mesh
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.displays.off_axis import stage_of
from immersive.displays.profile import Profile
from immersive.layers.table import showing_only
from immersive.layers.tubes import TUBES
from immersive.model.model import Model
from immersive.render.targets import EyeImage, Target
from immersive.scene.placement import FACING, placement_at
from immersive.scene.state import Scene, TubeStyle, point_of
from immersive.tools.session import Session

_SIZE = (1280, 720)
_HALF = 50.0  # mm


def eye_card(word: str = "", across: float = 0.5) -> EyeImage:
    picture = Image.new("RGB", _SIZE, (8, 9, 12))
    font = ImageFont.truetype(font_file(), 150)
    ImageDraw.Draw(picture).text(
        (across * _SIZE[0], 0.72 * _SIZE[1]), word, (235, 235, 235), font, anchor="mm"
    )
    target = Target(_SIZE, decodes=True)
    target.write(np.asarray(picture))
    return EyeImage(target, _SIZE)


def cube_model() -> Model:
    """The twelve edges of a 100 mm cube, as tubes. Those of its front face are red."""
    corners = np.array(list(itertools.product((-_HALF, _HALF), repeat=3)))
    edges = Curves.from_lines(
        [np.linspace(a, b, 9) for a, b in itertools.combinations(corners, 2) if (a != b).sum() == 1]
    )
    in_front = np.repeat(edges.sums(edges.points[:, 1]) == 9 * _HALF, edges.counts)
    blank = Volume(np.ones((2, 2, 2), np.float32), compose(2 * _HALF * np.eye(3), corners[0]))
    nothing = replace(Mesh.empty(), vertex_data={"cp": np.zeros(0)})
    return Model(
        dict.fromkeys(("mask", "head", "t2"), blank),
        dict.fromkeys(
            ("tubes", "pathways"),
            replace(edges, point_data={"cl": in_front * 1.0, "fa": in_front * 1.0}),
        ),
        dict.fromkeys(("surfaces", "ventricles", "brain"), nothing),
    )


def cube_session(profile: Profile, model: Model) -> Session:
    """The cube at true size, with its front face on the glass of the first screen."""
    screen = profile.screen[0]
    centre = screen.centre - _HALF / 1000 * screen.axes[:, 2]
    stage = replace(stage_of(profile), home=point_of(centre), home_scale=1.0)
    scene = Scene(
        tubes=TubeStyle(radius=0.8),
        letters=False,
        placement=placement_at(stage, centre, screen.axes @ FACING, 0.001),
    )
    return Session(model, stage, showing_only(scene, [TUBES]))
