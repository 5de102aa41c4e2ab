"""Everything that the user can change. The limits are checked in every file and every action."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Annotated, Literal

from pydantic import AfterValidator, ConfigDict, Field

from immersive.bundles.naming.catalogue import KEYS
from immersive.bundles.tree import SHOWN_SIZE
from immersive.core.tube_geometry import DEFAULT_RADIUS
from immersive.scene.expression import is_name, parse


def _normalised(values: tuple[float, ...]) -> tuple[float, ...]:
    length = math.hypot(*values)
    if not 1e-6 < length < math.inf:
        raise ValueError("should not be all zeros")
    return values if abs(length - 1) < 1e-9 else tuple(value / length for value in values)


def _known_tract(key: str) -> str:
    if key and key not in KEYS:
        raise ValueError(f"should be one of {', '.join(KEYS)}")
    return key


Share = Annotated[float, Field(ge=0, le=1)]
Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]
Point = tuple[Coordinate, Coordinate, Coordinate]
Rotation = Annotated[tuple[float, float, float, float], AfterValidator(_normalised)]  # x, y, z, w
Range = tuple[Coordinate | None, Coordinate | None]  # An open end is None.
Size = Annotated[float, Field(ge=1e-3, le=1e4)]
Colouring = Literal["linearity", "direction", "fa", "ra", "md", "tract", "value"]
Shape = Literal["tubes", "lines", "elliptic", "square", "cross"]
Form = Literal["fibres", "hull", "principal"]
Colour = Annotated[str, Field(pattern=r"^#[0-9a-fA-F]{6}$")]  # sRGB
TractKey = Annotated[str, AfterValidator(_known_tract)]
Place = Annotated[int, Field(ge=0)]
Threshold = Annotated[float, Field(ge=0, le=1e6)]  # mm

RADIUS_RANGE = (0.01, 3.0)
ZOOM_RANGE = (0.4, 40.0)
MAX_MARKS = 200
MAX_LABEL = 80
MAX_REGIONS = 16
MAX_TRACTS = 200
MAX_SEEDS = 3000
MAX_SURFACE_SEEDS = 60
MAX_BUNDLE_MARKS, MAX_BLOBS = 500, 6


class _Checked:
    __pydantic_config__ = ConfigDict(
        extra="forbid", allow_inf_nan=False, revalidate_instances="always"
    )


@dataclass(frozen=True)
class LayerState(_Checked):
    visible: bool = True
    opacity: Share = 1.0

    @property
    def alpha(self) -> float:
        return self.opacity if self.visible else 0.0


@dataclass(frozen=True)
class TubeStyle(_Checked):
    """The colouring "value" shows `value`, which is a key of `derived.curve_values`."""

    colour: Colouring = "linearity"
    # mm in an adult
    radius: Annotated[float, Field(ge=RADIUS_RANGE[0], le=RADIUS_RANGE[1])] = DEFAULT_RADIUS
    density: Share = 1.0
    shape: Shape = "tubes"
    value: Annotated[str, Field(max_length=300)] = "length"


@dataclass(frozen=True)
class Look(_Checked):
    """The depth cues that a study can switch, and the legend.

    `finish` trims the slice to the brain, smooths the streamsurfaces and keeps the letters apart.
    """

    occlusion: bool = True
    shadows: bool = True
    silhouettes: bool = True
    finish: bool = True
    legend: bool = True


# What a study shows unless its protocol asks for more.
PLAIN_LOOK = Look(occlusion=False, shadows=False, silhouettes=False, finish=False, legend=False)


@dataclass(frozen=True)
class Lens(_Checked):
    """It clears all between the head and a disc of this radius (mm) about `centre` (RAS+ mm)."""

    centre: Point
    radius: Size


@dataclass(frozen=True)
class Slice(_Checked):
    """The plane `offset` mm from the model's centre along `normal` (RAS+).

    `window` and `level` are in units of the image's automatic range. `cut` removes what lies on the
    viewer's side, or on the side that the normal points to or away from. With a `crossing` (RAS+
    mm), two more slices pass through that point, at right angles to this one. Without, `cursor`
    is where the flat slices meet. `overlay` names an image that is mixed in by the share `blend`.
    With a `slab` (mm), only what lies within half of that is left of the fibres.
    """

    normal: Annotated[Point, AfterValidator(_normalised)] = (0.0, 0.0, 1.0)
    offset: Coordinate = 0.0
    image: str = "t2"
    window: Annotated[float, Field(ge=0.01, le=10)] = 1.0
    level: Annotated[float, Field(ge=-5, le=5)] = 0.5
    cut: Literal["off", "near", "positive", "negative"] = "off"
    crossing: Point | None = None
    cursor: Point | None = None
    overlay: str = ""
    blend: Share = 0.6
    whole_head: bool = False
    slab: Size | None = None


@dataclass(frozen=True)
class Placement(_Checked):
    """The model's centre in metres from its home, its turn from facing the viewer, and times life
    size.

    A quaternion and a positive scale cannot express a mirror image.
    """

    offset: Point = (0.0, 0.0, 0.0)
    rotation: Rotation = (0.0, 0.0, 0.0, 1.0)
    scale: Annotated[float, Field(ge=0.01, le=1e4)] = 1.0


@dataclass(frozen=True)
class Orbit(_Checked):
    """A window's camera: degrees around and above the model,
    and `pan` in model radii in the room.
    """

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
class Region(_Checked):
    """A solid with half sizes `radii` (mm), or the voxels of `volume` that equal `label`, or are
    above a `label` of 0.

    With `ends`, a pathway must end in it rather than pass through. `twin` names its mirror image.
    """

    name: Annotated[str, Field(max_length=MAX_LABEL)]
    shape: Literal["ellipsoid", "box", "mask"] = "ellipsoid"
    centre: Point = (0.0, 0.0, 0.0)
    radii: tuple[Size, Size, Size] = (6.0, 6.0, 6.0)
    rotation: Rotation = (0.0, 0.0, 0.0, 1.0)
    role: Literal["and", "or", "not", "off"] = "and"
    ends: bool = False
    twin: str = ""
    volume: str = ""
    label: Annotated[int, Field(ge=-(2**31), le=2**31)] = 0


@dataclass(frozen=True)
class Query(_Checked):
    """A typed `expression` overrides the regions' roles.

    It chooses among the pathways, or else `within` a named tract. `erased` is a set as `curve_sets`
    writes it.
    """

    regions: Annotated[tuple[Region, ...], Field(max_length=MAX_REGIONS)] = ()
    expression: str = ""
    length: Range = (None, None)  # mm
    fa: Range = (None, None)
    curvature: Range = (None, None)  # 1/mm
    algorithm: Literal["all", "stt", "tend"] = "all"
    erased: str = ""
    selected: str = ""
    within: TractKey = ""

    @property
    def ranges(self) -> dict[str, Range]:
        return {"length": self.length, "fa": self.fa, "curvature": self.curvature}

    @property
    def active(self) -> bool:
        """Whether it might leave out any pathway."""
        limited = not self.length == self.fa == self.curvature == (None, None)
        return bool(
            self.regions or self.erased or self.within or limited or self.algorithm != "all"
        )

    def region(self, name: str) -> Region | None:
        return next((region for region in self.regions if region.name == name), None)


def _consistent(query: Query) -> Query:
    names = [region.name for region in query.regions]
    if not all(map(is_name, names)) or len({name.lower() for name in names}) < len(names):
        raise ValueError("each region needs a name of its own, of letters, digits and _")
    parse(query.expression, names)
    return query


@dataclass(frozen=True)
class Tract(_Checked):
    name: Annotated[str, Field(max_length=MAX_LABEL)]
    colour: Colour
    members: str  # As `curve_sets` writes it.
    visible: bool = True
    width: Annotated[float, Field(ge=0.1, le=5)] = 1.0  # Times that of other pathways.


@dataclass(frozen=True)
class Named(_Checked):
    """Which of the named tracts their layer shows: in `own_colours`, or as other curves are."""

    shown: Annotated[tuple[TractKey, ...], Field(max_length=len(KEYS))] = KEYS
    labels: bool = True
    own_colours: bool = True


@dataclass(frozen=True)
class Seeding(_Checked):
    """The seeds (RAS+ mm) of what was traced live, and the thresholds that all of it obeys."""

    mode: Literal["fibre", "stroke", "region", "surface", "coupled"] = "fibre"
    radius: Size = 3.0  # mm in an adult, of the region around the pointer
    min_fa: Share = 0.2
    max_angle: Annotated[float, Field(ge=1, le=90)] = 35.0
    min_cp: Share = 0.2
    fibres: Annotated[tuple[Point, ...], Field(max_length=MAX_SEEDS)] = ()
    surfaces: Annotated[tuple[Point, ...], Field(max_length=MAX_SURFACE_SEEDS)] = ()
    coupled: Annotated[tuple[Point, ...], Field(max_length=MAX_SURFACE_SEEDS)] = ()
    follows: Literal["tensors", "peaks"] = "tensors"  # What `fibres` do.
    min_height: Share = 0.15  # For peaks, in place of `min_fa`.


@dataclass(frozen=True)
class Strings(_Checked):
    """Those that share at least `threshold` of the `selected` string's chains are shown with it."""

    selected: Place | None = None
    threshold: Share = 0.05


@dataclass(frozen=True)
class Risk(_Checked):
    """Which fibres at risk are shown. A `lesion` of 0 means all."""

    lesion: Annotated[int, Field(ge=0, le=255)] = 0
    callosal: bool = False


@dataclass(frozen=True)
class Glyphs(_Checked):
    shape: Literal["ellipsoid", "cuboid", "peaks"] = "ellipsoid"
    spacing: Size = 3.0  # mm in an adult


@dataclass(frozen=True)
class Cortex(_Checked):
    """`overlay` names a volume, which shows where it is above `threshold` of its largest value
    on the cortex.
    """

    smoothed: bool = False
    curvature: bool = True
    overlay: str = ""
    threshold: Share = 0.4
    holds_regions: bool = False


@dataclass(frozen=True)
class BundleMark(_Checked):
    """A span of the tree.

    With a `name` it is one bundle at any level, unless it has a `threshold` of its own.
    """

    first: Place
    stop: Place
    name: Annotated[str, Field(max_length=MAX_LABEL)] = ""
    threshold: Threshold | None = None
    form: Form | None = None


@dataclass(frozen=True)
class Bundles(_Checked):
    """With no `threshold`, the tree's natural one.

    `selected` and `marks` hold for the tree of that fingerprint.
    """

    threshold: Threshold | None = None
    min_fa: Share = 0.0
    min_size: Annotated[int, Field(ge=1, le=10**9)] = SHOWN_SIZE
    form: Form = "hull"
    tree: str = ""
    marks: Annotated[tuple[BundleMark, ...], Field(max_length=MAX_BUNDLE_MARKS)] = ()
    selected: Place | None = None
    isolated: bool = False


@dataclass(frozen=True)
class Blob(_Checked):
    """Part of a transfer function: an ellipse about (u, v), with these half axes."""

    u: Share
    v: Share
    width: Annotated[float, Field(ge=0.01, le=1)]
    height: Annotated[float, Field(ge=0.01, le=1)]
    colour: Colour
    opacity: Share


@dataclass(frozen=True)
class VolumeStyle(_Checked):
    image: str = "fa"
    space: Literal["1d", "2d", "triangle"] = "1d"
    blobs: Annotated[tuple[Blob, ...], Field(max_length=MAX_BLOBS)] = (
        Blob(0.2, 0.5, 0.12, 0.5, "#7f9cc8", 0.05),
        Blob(0.78, 0.5, 0.32, 0.5, "#ffe6c4", 1.0),
    )
    by_direction: bool = False


@dataclass(frozen=True)
class ThreadStyle(_Checked):
    length: Range = (None, None)  # mm
    md: Range = (None, None)  # µm²/ms, the mean along a thread
    halos: Share = 1.0
    by_bundle: bool = False


@dataclass(frozen=True)
class Document(_Checked):
    """What is shown, and is the same for all who look at it. A layer left out is as by default."""

    layers: Mapping[str, LayerState] = field(default_factory=dict)
    tubes: TubeStyle = TubeStyle()
    slice: Slice = Slice()
    pins: Annotated[tuple[Pin, ...], Field(max_length=MAX_MARKS)] = ()
    rulers: Annotated[tuple[Ruler, ...], Field(max_length=MAX_MARKS)] = ()
    room: bool = True
    letters: bool = True
    query: Annotated[Query, AfterValidator(_consistent)] = Query()
    tracts: Annotated[tuple[Tract, ...], Field(max_length=MAX_TRACTS)] = ()
    seeding: Seeding = Seeding()
    glyphs: Glyphs = Glyphs()
    cortex: Cortex = Cortex()
    bundles: Bundles = Bundles()
    volume: VolumeStyle = VolumeStyle()
    threads: ThreadStyle = ThreadStyle()
    strings: Strings = Strings()
    risk: Risk = Risk()
    named: Named = Named()
    look: Look = Look()
    hidden_side: Literal["none", "left", "right"] = "none"
    lens: Lens | None = None

    @property
    def has_own_tracts(self) -> bool:
        """Whether any were kept, or seeded by hand."""
        return bool(self.tracts or self.seeding.fibres or self.seeding.coupled)


@dataclass(frozen=True)
class PersonalView(_Checked):
    """One person's own.

    With no `placement`, the model rests above the table, sized to the display.
    """

    placement: Placement | None = None
    orbit: Orbit = Orbit()
    tool: str = "explore"
    left_handed: bool = False
    flat_slices: bool = True  # In a window.
    slice_order: Literal["radiological", "neurological"] = "radiological"


PERSONAL = frozenset(each.name for each in fields(PersonalView))


@dataclass(frozen=True)
class Scene(PersonalView, Document):
    """A document, as one person sees it."""

    @property
    def document(self) -> Document:
        return Document(
            **{name: value for name, value in vars(self).items() if name not in PERSONAL}
        )

    @property
    def view(self) -> PersonalView:
        return PersonalView(**{name: getattr(self, name) for name in PERSONAL})

    @classmethod
    def of(cls, document: Document, view: PersonalView) -> "Scene":
        return cls(**(vars(document) | vars(view)))


def point_of(values: Iterable[float]) -> Point:
    """Plain floats from an array, so that scenes compare and serialise."""
    x, y, z = values
    return float(x), float(y), float(z)
