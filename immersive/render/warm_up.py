"""Draw a speck of everything, in every way, so that no later frame waits for a shader.

Linking is not enough: drivers finish a program only when they see the state that it is drawn in.
"""

import numpy as np

from immersive.core.devices import View
from immersive.core.ranks import RANKS
from immersive.render import drawables
from immersive.render.curve_layout import CurveLayout, Strips
from immersive.render.curve_lists import RUN, CurveList
from immersive.render.drawables import Drawable, Image, Triangles
from immersive.render.frame_block import Setting, Viewpoint
from immersive.render.marks import Label, Marks, Rod, Space
from immersive.render.renderer import Renderer

_ORIGIN = (0.0, 0.0, 0.0)


def _texels(channels: int, kind: type = np.float16) -> np.ndarray:
    return np.zeros((1, 1, 1, channels), kind)


def _triangle(columns: int) -> Triangles:
    return Triangles(np.zeros((1, columns), np.float32), np.zeros((1, 3), np.uint32))


def _curves(opacity: float) -> list[Drawable]:
    starts = np.full((1, 1, RANKS + 1), RUN)
    starts[..., 0] = 0
    nothing = np.zeros(0, np.int64)
    layout = CurveLayout(
        points=np.zeros((1, 4), np.uint32),
        firsts=nothing,
        ranks=nothing,
        bounds=nothing,
        grid=(*_ORIGIN, 1.0),
        indices=np.zeros(RUN, np.uint32),
        strips=Strips(nothing, nothing, nothing),
        starts=starts,
        tolerances=np.zeros(1),
        spheres=np.array([(0.0, 0.0, -1.0, 0.0)]),
    )
    maps = Image(_texels(2), np.eye(4))
    return [
        drawables.CurvesDraw(layout, chosen, maps, radius, opacity=opacity)
        for chosen in (None, CurveList(np.array([(RUN << 3, 0)], np.uint32), starts, 1.0, nothing))
        for radius in (0.0, 100.0)  # Strips, and prisms.
    ]


def _unordered(opacity: float) -> list[Drawable]:
    solid = np.zeros((1, 5, 3), np.float32)
    return [
        *_curves(opacity),
        drawables.SolidsDraw(solid, True, opacity=opacity),
        drawables.SolidsDraw(solid, True, glass=True),
        drawables.MeshDraw(_triangle(9), opacity, outline=True),
        drawables.MeshDraw(_triangle(9), opacity, shell=True, silhouette=True),
    ]


def _ordered(opacity: float) -> list[Drawable]:
    image = Image(_texels(1), np.eye(4))
    colours = Image(_texels(4, np.uint8), np.eye(4))
    overlay = np.zeros(1, np.float32)
    return [
        drawables.MeshDraw(_triangle(9), opacity),
        drawables.CortexDraw(_triangle(13), overlay, 0.5, False, False, None, opacity),
        drawables.SliceDraw(image, image, ((0.0, 0.0, 1.0, 0.0),), 0.5, 1.0, opacity),
        drawables.SliceDraw(
            image, image, ((0.0, 0.0, 1.0, 0.0),), 0.5, 1.0, opacity, True, colours, blend=1.0
        ),
    ]


def _ray_cast() -> tuple[Drawable, Drawable]:
    box = drawables.RayBox(_ORIGIN, 1.0, _texels(1, np.uint8))
    maps, table = _texels(4), _texels(4, np.float32)
    densities, nearest = _texels(2, np.uint8), _texels(1, np.uint32)
    points, colours = np.zeros((1, 2), np.uint32), np.zeros(1, np.uint32)
    return (
        drawables.VolumeDraw(box, maps, maps, maps, table, 1.0, False, 1.0),
        drawables.ThreadsDraw(box, densities, nearest, points, colours, 1.0, "direction", 1.0, 1.0),
    )


def warm_up(renderer: Renderer) -> None:
    renderer.retained.labels.learn_alphabet()
    marks = Marks(
        [Rod(Space.ROOM, _ORIGIN, _ORIGIN, 0.0, _ORIGIN)], [Label(Space.ROOM, _ORIGIN, "L", 0.0)]
    )
    light = drawables.LightDraw(_texels(4, np.uint8), _texels(4, np.uint8), _ORIGIN, (1, 1, 1))
    furniture = marks, drawables.RoomDraw(), drawables.PanelDraw(0, (0.0, 0.0))
    volume, threads = _ray_cast()
    view = View(np.eye(4), (-1.0, 1.0, -1.0, 1.0), (8, 8), np.zeros((3, 2), np.float32))
    for group in (
        (*furniture, *_unordered(1.0), *_ordered(1.0)),
        tuple(_unordered(0.5)),
        (*_unordered(0.5), *_ordered(0.5)),
        (volume,),
        (threads,),
        (volume, threads),
    ):
        renderer.follow({"warm-up": (*group, light)})
        viewpoint = Viewpoint(view.pose, [view], np.eye(4), {})
        renderer.draw(Setting(), viewpoint)
        if group[0] is marks:  # The solids are also drawn with the slab's and the lens's planes.
            renderer.draw(Setting(slab=1e3, slab_plane=(1.0, 0.0, 0.0, 0.0)), viewpoint)
    renderer.follow({})
