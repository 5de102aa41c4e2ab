"""Everything that the user can change. The limits are checked when a scene file is read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator, ConfigDict, Field

from immersive.core.tube_geometry import DEFAULT_RADIUS


def _normalised(values: tuple[float, ...]) -> tuple[float, ...]:
    length = math.hypot(*values)
    if length < 1e-6:
        raise ValueError("should not be all zeros")
    return values if abs(length - 1) < 1e-9 else tuple(value / length for value in values)


Share = Annotated[float, Field(ge=0, le=1)]
Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]
Point = tuple[Coordinate, Coordinate, Coordinate]
Tool = Literal["explore", "slice", "ruler", "pin"]

RADIUS_RANGE = (0.01, 3.0)
ZOOM_RANGE = (0.4, 40.0)
MAX_MARKS = 200
MAX_LABEL = 80


class _Checked:
    __pydantic_config__ = ConfigDict(extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Layer(_Checked):
    visible: bool = True
    opacity: Share = 1.0

    @property
    def alpha(self) -> float:
        return self.opacity if self.visible else 0.0


@dataclass(frozen=True)
class Layers(_Checked):
    tubes: Layer = Layer()
    pathways: Layer = Layer(visible=False)
    surfaces: Layer = Layer()
    ventricles: Layer = Layer()
    brain: Layer = Layer(opacity=0.3)
    slice: Layer = Layer()
    lesions: Layer = Layer()
    cortex: Layer = Layer(opacity=0.25)


@dataclass(frozen=True)
class TubeStyle(_Checked):
    colour: Literal["linearity", "direction"] = "linearity"
    radius: Annotated[float, Field(ge=RADIUS_RANGE[0], le=RADIUS_RANGE[1])] = DEFAULT_RADIUS  # mm in an adult
    density: Share = 1.0


@dataclass(frozen=True)
class Slice(_Checked):
    """The plane `offset` mm from the model's centre along `normal` (RAS+).

    `window` and `level` are in units of the image's automatic range. `cut` removes what lies on the
    viewer's side, or on the side that the normal points to or away from.
    """

    normal: Annotated[Point, AfterValidator(_normalised)] = (0.0, 0.0, 1.0)
    offset: Coordinate = 0.0
    image: str = "t2"
    window: Annotated[float, Field(ge=0.01, le=10)] = 1.0
    level: Annotated[float, Field(ge=-5, le=5)] = 0.5
    cut: Literal["off", "near", "positive", "negative"] = "off"


@dataclass(frozen=True)
class Placement(_Checked):
    """The model's centre in metres from its home, its turn from facing the viewer, and times life size.

    A quaternion and a positive scale cannot express a mirror image.
    """

    offset: Point = (0.0, 0.0, 0.0)
    rotation: Annotated[tuple[float, float, float, float], AfterValidator(_normalised)] = (0.0, 0.0, 0.0, 1.0)
    scale: Annotated[float, Field(ge=0.01, le=1e4)] = 1.0


@dataclass(frozen=True)
class Orbit(_Checked):
    """A window's camera: degrees around and above the model, and `pan` in model radii in the room."""

    azimuth: Coordinate = 25.0
    elevation: Annotated[float, Field(ge=-90, le=90)] = 20.0
    zoom: Annotated[float, Field(ge=ZOOM_RANGE[0], le=ZOOM_RANGE[1])] = 1.0
    pan: Point = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Pin(_Checked):
    position: Point  # RAS+ mm
    label: Annotated[str, Field(max_length=MAX_LABEL)]


@dataclass(frozen=True)
class Ruler(_Checked):
    start: Point  # RAS+ mm
    end: Point

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)


@dataclass(frozen=True)
class Scene(_Checked):
    """With no `placement`, the model rests above the table at the size that suits the display."""

    layers: Layers = Layers()
    tubes: TubeStyle = TubeStyle()
    slice: Slice = Slice()
    placement: Placement | None = None
    pins: Annotated[tuple[Pin, ...], Field(max_length=MAX_MARKS)] = ()
    rulers: Annotated[tuple[Ruler, ...], Field(max_length=MAX_MARKS)] = ()
    room: bool = True
    letters: bool = True
    orbit: Orbit = Orbit()
    tool: Tool = "explore"
    left_handed: bool = False


def point_of(values: Iterable[float]) -> Point:
    """Plain floats from an array, so that scenes compare and serialise."""
    x, y, z = values
    return float(x), float(y), float(z)
