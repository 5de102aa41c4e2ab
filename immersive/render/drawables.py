"""What the renderer can draw, as plain values. Positions are RAS+ mm, and colours linear RGB.

The renderer uploads each array once, and keeps it for as long as the array itself lives. So a
drawable is cheap to make again around the same arrays, and no array may change.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from immersive.core.mesh import Mesh
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.render.curve_layout import CurveLayout
from immersive.render.curve_lists import CurveList
from immersive.render.marks import Marks

Plane = tuple[float, float, float, float]
CURVE_SHAPES = ("tubes", "lines", "elliptic", "square", "cross")  # In the shaders' order.
COLOURINGS = ("linearity", "direction", "fa", "ra", "md", "tract")

_LARGEST_TEXTURE = 2048  # What OpenGL 4.1 promises of a 3D one.


@dataclass(frozen=True, eq=False)
class Image:
    """`texels` is (Z, Y, X, channels) float16. One channel reads as grey."""

    texels: np.ndarray
    texture_from_model: np.ndarray

    @classmethod
    def of(cls, volume: Volume) -> "Image":
        step = -(-max(volume.shape) // _LARGEST_TEXTURE)
        data = volume.data[::step, ::step, ::step]
        shape = np.array(data.shape[:3])
        data = data.reshape(*shape, -1)
        channels = data.shape[3]
        # Drivers keep three channels as four, and would convert them on the render thread.
        texels = np.ones((*shape[::-1], 4 if channels == 3 else channels), np.float16)
        texels[..., :channels] = data.swapaxes(0, 2).astype(np.float32).clip(-100, 100)
        texture_from_voxel = compose(np.diag(1 / (step * shape)), 0.5 / shape)
        return cls(texels, texture_from_voxel @ volume.voxel_from_ras)


@dataclass(frozen=True, eq=False)
class Triangles:
    """`vertices` is (V, columns) float32, and `faces` (F, 3) uint32."""

    vertices: np.ndarray
    faces: np.ndarray

    @classmethod
    def of(cls, mesh: Mesh) -> "Triangles":
        """Position, normal and colour, from a mesh with the vertex data `colour`."""
        data = mesh.vertex_data
        normals = data["normal"] if "normal" in data else mesh.vertex_normals()
        columns = np.hstack([mesh.vertices, normals, data["colour"]], dtype=np.float32)
        return cls(columns, mesh.faces.astype(np.uint32))


class MeshDraw(NamedTuple):
    """An `outline` is glass of one colour, which needs no sorting."""

    triangles: Triangles
    opacity: float = 1.0
    outline: bool = False


class Patch(NamedTuple):
    """The unit ball, or the cube from −1 to 1."""

    is_box: bool
    unit_from_model: np.ndarray


class CortexDraw(NamedTuple):
    """The columns of `triangles` are those of `shaders/cortex.vert`. `overlay` is (V,) float32."""

    triangles: Triangles
    overlay: np.ndarray
    threshold: float
    smoothed: bool
    relief: bool
    patch: Patch | None
    opacity: float


class SliceDraw(NamedTuple):
    """`image` shows where `cover` is above a half. The first plane is the one that cuts."""

    image: Image
    cover: Image
    planes: tuple[Plane, ...]
    level: float
    window: float
    opacity: float


class SolidsDraw(NamedTuple):
    """`solids` is (N, 5, 3) float32: the centre, three half axes, and the colour.

    A ball has `steps` squares along each of six sides. `glass` shows faintly through what hides it.
    """

    solids: np.ndarray
    is_box: bool
    steps: int = 1
    size: float = 1.0
    opacity: float = 1.0
    glass: bool = False


class CurvesDraw(NamedTuple):
    """All of a set of curves, or those `chosen`. `maps` holds FA, and MD in µm²/ms.

    With a `colouring` of None, each has the colour that it was chosen with. `radius` is mm.
    """

    layout: CurveLayout
    chosen: CurveList | None
    maps: Image
    radius: float
    shape: str = "tubes"
    colouring: str | None = "linearity"
    density: float = 1.0
    elliptical: bool = True
    opacity: float = 1.0


class RayBox(NamedTuple):
    """What rays cross. `clearance` is (Z, Y, X, 1) uint8: how many blocks around are empty."""

    low: tuple[float, float, float]
    block: float
    clearance: np.ndarray


class VolumeDraw(NamedTuple):
    """The arrays are those of `shaders/volume.glsl`, as (Z, Y, X, channels). `voxel` is mm."""

    box: RayBox
    places: np.ndarray
    normals: np.ndarray
    directions: np.ndarray
    table: np.ndarray
    voxel: float
    by_direction: bool
    opacity: float


class ThreadsDraw(NamedTuple):
    """As `VolumeDraw`. `points` is (N, 2) uint32, and `colours` (M,) uint32 RGBA."""

    box: RayBox
    densities: np.ndarray
    nearest: np.ndarray
    points: np.ndarray
    colours: np.ndarray
    voxel: float
    colouring: str
    halos: float
    opacity: float


class PanelDraw(NamedTuple):
    """A texture on a rectangle of this size in metres, about the origin of `Space.PANEL`."""

    texture: int
    size: tuple[float, float]


class RoomDraw(NamedTuple):
    """The floor, the walls and the table, as the `Setting` places them."""


Drawable = (
    MeshDraw
    | CortexDraw
    | SliceDraw
    | SolidsDraw
    | CurvesDraw
    | VolumeDraw
    | ThreadsDraw
    | PanelDraw
    | RoomDraw
    | Marks
)
# By group. A group changes as a whole, once all that it needs is on the GPU.
DrawList = Mapping[str, tuple[Drawable, ...]]
Highlight = tuple[CurveLayout, int]
Pass = Literal["first", "solid", "last solid", "transparent", "outline", "glass", "volume"]


@dataclass(frozen=True)
class Detail:
    """How far curves may stray in pixels, and the shares of the curves and resolution to draw."""

    error: float = 0.4
    density: float = 1.0
    resolution: float = 1.0
