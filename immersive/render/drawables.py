"""What the renderer can draw, as plain values. Positions are RAS+ mm, and colours linear RGB.

The renderer uploads each array once, and keeps it for as long as the array itself lives. So a
drawable is cheap to make again around the same arrays, and no array may change.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from immersive.core.mesh import Mesh
from immersive.core.transforms import compose, transform_points
from immersive.core.volume import Volume
from immersive.render.curve_layout import CurveLayout
from immersive.render.curve_lists import CurveList
from immersive.render.marks import Marks

Plane = tuple[float, float, float, float]
CURVE_SHAPES = ("tubes", "lines", "elliptic", "square", "cross")  # In the shaders' order.
COLOURINGS = ("linearity", "direction", "fa", "ra", "md", "tract", "value")
# How a mesh is lit and clipped. A sheet goes with the fibres. A landmark stays whole in a slab and
# under the lens. An envelope is a surface of the brain.
MeshKind = Literal["fibres", "sheet", "landmark", "envelope"]

_LARGEST_TEXTURE = 2048  # What OpenGL 4.1 promises of a 3D one.


@dataclass(frozen=True, eq=False)
class Image:
    """`texels` is (Z, Y, X, channels) float16, or uint8 RGBA. One channel reads as grey."""

    texels: np.ndarray
    texture_from_model: np.ndarray

    @cached_property
    def bounds(self) -> np.ndarray:
        """(2, 3) RAS+ mm: a box around all of its first channel that is not nearly zero."""
        filled = self.texels[..., 0].T > 0.1
        if not filled.any():
            return np.zeros((2, 3))
        spans = [np.flatnonzero(filled.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
        corners = list(itertools.product(*((span[0] - 0.5, span[-1] + 1.5) for span in spans)))
        places = np.divide(corners, filled.shape)
        points = transform_points(np.linalg.inv(self.texture_from_model), places)
        return np.array([points.min(axis=0), points.max(axis=0)])

    @classmethod
    def of(cls, volume: Volume) -> "Image":
        step = -(-max(volume.shape) // _LARGEST_TEXTURE)
        data = volume.data[::step, ::step, ::step]
        shape = np.array(data.shape[:3])
        data = data.reshape(*shape, -1)
        channels = data.shape[3]
        if channels == 4 and data.dtype == np.uint8:
            texels = np.ascontiguousarray(data.swapaxes(0, 2))
        else:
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
    """An `outline` is glass of one colour, which needs no sorting. Of a `shell` that is not solid,
    only the nearest surface shows. A `silhouette` shows faintly through what hides it.
    """

    triangles: Triangles
    opacity: float = 1.0
    outline: bool = False
    kind: MeshKind = "fibres"
    shell: bool = False
    silhouette: bool = False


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
    """`image` shows where `cover` is above a half, and fades out beyond that if it is `soft`.

    The first plane is the one that cuts. `overlay` is sRGB times alpha, and is not interpolated if
    it `has_labels`.
    """

    image: Image
    cover: Image
    planes: tuple[Plane, ...]
    level: float
    window: float
    opacity: float
    soft: bool = False
    overlay: Image | None = None
    has_labels: bool = False
    blend: float = 0.0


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
    The colouring "value" takes `point_colours` (R, 4) uint8 sRGB, for each of the layout's rows.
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
    point_colours: np.ndarray | None = None


class LightDraw(NamedTuple):
    """The grids of `shaders/light.glsl`, (Z, Y, X, 4) uint8, over the box of `size` mm from `low`.

    Either may be absent. `exposure` is 1 over how open the places that can be seen mostly are.
    """

    ambient: np.ndarray | None
    shadows: np.ndarray | None
    low: tuple[float, float, float]
    size: tuple[float, float, float]
    exposure: float = 1.0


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
    | LightDraw
    | VolumeDraw
    | ThreadsDraw
    | PanelDraw
    | RoomDraw
    | Marks
)
# By group. A group changes as a whole, once all that it needs is on the GPU.
DrawList = Mapping[str, tuple[Drawable, ...]]
Highlight = tuple[CurveLayout, int]
Pass = Literal[
    "light",
    "solid",
    "panel",
    "last solid",
    "soft solid",
    "transparent",
    "outline",
    "glass",
    "shell",
    "volume",
]


@dataclass(frozen=True)
class Detail:
    """How far curves may stray in pixels, and the shares of the curves and resolution to draw."""

    error: float = 0.4
    density: float = 1.0
    resolution: float = 1.0
