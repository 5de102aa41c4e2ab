"""The preprocessor's settings. A test holds `docs/settings.md` to the descriptions here."""

import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from immersive.core.errors import InputError
from immersive.core.run_warnings import warn
from immersive.formats.documents import read_toml, require_version, validated
from immersive.tractography.seeds import MAX_SEEDS

FORMAT_VERSION = 1


class Unit(NamedTuple):
    """A setting in this unit grows with the subject's size, to the given `power`."""

    symbol: str
    power: int


Length = Annotated[float, Unit("mm", 1)]
Area = Annotated[float, Unit("mm²", 2)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Tracking(_Section):
    method: Literal[
        "euler", "rk2", "rk4", "tend", "even", "coupled", "split-merge", "fitted", "csd"
    ] = Field(
        default="rk2",
        description="euler, rk2, rk4, tend, even, coupled, split-merge, fitted or csd",
    )
    interpolation: Literal["linear", "cubic"] = Field(
        default="cubic", description="linear or cubic, between voxels"
    )
    seeds: int = Field(
        default=0, ge=0, le=MAX_SEEDS, description="random seeds; 0 uses a jittered lattice instead"
    )
    seed_spacing: Length = Field(
        default=1.8, ge=0.02, le=50, description="mm between the jittered seeds"
    )
    step: Length = Field(
        default=1.0, ge=0.01, le=10, description="mm between the points of a curve"
    )
    smoothing: float = Field(
        default=0.2,
        ge=0,
        le=1,
        description="0 passes the field through each voxel's tensor; 1 blurs it by half a voxel",
    )
    min_cl: float = Field(
        default=0.08, ge=0, lt=1, description="a curve stops where cl falls to this"
    )
    min_fa: float = Field(default=0.0, ge=0, lt=1, description="or where FA does")
    min_height: float = Field(
        default=0.15,
        ge=0,
        lt=1,
        description="for csd, in place of min_cl: a peak's height, as a share of a dense bundle's",
    )
    min_signal: float = Field(
        default=0.25,
        ge=0,
        lt=1,
        description="curves and surfaces stop where b=0 is under this share of the brain's nearby",
    )
    max_angle: float = Field(
        default=35.0, gt=0, le=90, description="degrees that a curve may turn in one step"
    )
    min_length: Length = Field(
        default=12.0, ge=0, le=1000, description="mm; shorter curves are not kept as pathways"
    )
    max_length: Length = Field(
        default=250.0, gt=0, le=2000, description="mm at which a curve is cut"
    )
    tend: bool = Field(
        default=False, description="add a second pathway from each seed, by tensor deflection"
    )


class Even(_Section):
    separation: Length = Field(
        default=1.4, ge=0.01, le=100, description="mm that curves, and surfaces, keep apart"
    )
    seed_ratio: float = Field(
        default=2.0, ge=1.2, le=10, description="times that from all others must a seed be"
    )
    fill_gaps: bool = Field(
        default=True, description="fill what is left with pieces under the least length"
    )


class Coupled(_Section):
    min_cp: float = Field(
        default=0.2, gt=0, lt=1, description="a line hands over to a surface above this cp"
    )
    max_angle: float = Field(
        default=35.0, gt=0, le=90, description="degrees between the lines into and out of it"
    )
    reach: Length = Field(
        default=20.0, ge=0.1, le=60, description="mm that such a surface may grow from the line"
    )


class SplitMerge(_Section):
    step: Length = Field(
        default=0.89, ge=0.01, le=10, description="mm in each of a string's six steps"
    )
    seed_fa: float = Field(default=0.25, ge=0, lt=1, description="voxels with more FA seed strings")
    min_fa: float = Field(
        default=0.2, ge=0, lt=1, description="a string stops where FA falls to this"
    )
    reach: float = Field(
        default=3.0, ge=0.5, le=6, description="voxels that a jump between strings may span"
    )
    max_angle: float = Field(default=30.0, gt=0, le=90, description="degrees that a jump may turn")
    iterations: int = Field(
        default=300, ge=0, le=10_000, description="of Metropolis-Hastings; 0 merges directly"
    )


class Fitted(_Section):
    count: int = Field(default=600, ge=1, le=8000, description="fibres")
    radius: Length = Field(default=2.0, ge=0.01, le=10, description="mm of each fibre")
    anneal: bool = Field(
        default=True, description="search by simulated annealing rather than greedily"
    )


class Tubes(_Section):
    min_length: Length = Field(
        default=18.0, ge=0, le=1000, description="mm; shorter pathways do not become tubes"
    )
    min_mean_cl: float = Field(
        default=0.11, ge=0, lt=1, description="nor do those whose mean cl is lower"
    )
    tolerance: Length = Field(
        default=0.89,
        ge=0,
        le=50,
        description="mm under which a gap between curves is ignored (T_t)",
    )
    separation: Length = Field(
        default=0.7, ge=0, le=50, description="mm by which tubes must differ beyond that (D_t)"
    )
    max_count: int = Field(
        default=2800,
        ge=0,
        description="the shortest tubes beyond this many are dropped; 0 keeps all",
    )
    either_way: bool = Field(
        default=False,
        description="also drop a tube if a longer one runs along it; with Eq. 5.3, this is d_St",
    )
    ends_in_grey: bool = Field(
        default=False, description="both ends of a tube must reach grey matter"
    )


class Bundles(_Section):
    measure: Literal["longer", "shorter", "mean"] = Field(
        default="longer",
        description="of the proximities each way: longer (d_Lt), shorter (d_St) or mean (d_Mt)",
    )
    tolerance: Length = Field(
        default=0.5,
        ge=0,
        le=50,
        description="mm under which a gap is ignored (t); 0 gives d_LC, d_SC and d_MC",
    )


class Surfaces(_Section):
    seed_spacing: Length = Field(
        default=2.5, ge=0.02, le=50, description="mm between the jittered seeds"
    )
    edge: Length = Field(default=1.2, ge=0.01, le=10, description="mm along a triangle's side")
    min_cp: float = Field(
        default=0.15, ge=0, lt=1, description="a surface stops where cp falls to this"
    )
    max_share: float = Field(
        default=0.05,
        gt=0,
        le=1,
        description=(
            "that is raised, as far as 0.33, until at most this share of the brain is above it"
        ),
    )
    min_area: Area = Field(default=50.0, ge=0, description="mm²; smaller surfaces are dropped")
    min_mean_cp: float = Field(
        default=0.20, ge=0, lt=1, description="so are those whose mean cp is lower"
    )
    tolerance: Length = Field(
        default=1.34,
        ge=0,
        le=50,
        description="mm under which a gap between surfaces is ignored (T_s)",
    )
    separation: Length = Field(
        default=3.0, ge=0, le=50, description="mm by which surfaces must differ beyond that (D_s)"
    )


class Settings(_Section):
    seed: int = Field(
        default=0, ge=0, description="starts the random jitter; the same seed gives the same model"
    )
    subject_length: float = Field(
        default=0.0,
        ge=0,
        le=5000,
        description="mm, to which all lengths below are scaled from an adult's 170; 0 measures it",
    )
    correct: bool = Field(
        default=True, description="correct motion, eddy currents, dropouts and distortion"
    )
    find_peaks: bool = Field(
        default=True, description="resolve crossing fibres, if the scan has enough directions"
    )
    name_tracts: bool = Field(
        default=True, description="name the major tracts, if the atlas has been downloaded"
    )
    tract_curves: int = Field(
        default=1000, ge=50, le=20_000, description="the most curves traced for each named tract"
    )
    check_gradients: bool = Field(
        default=True, description="judge the gradient table, and correct its axes"
    )
    find_ventricles: bool = Field(default=True, description="look for the ventricles")
    find_gyri: bool = Field(default=True, description="make a folded surface, unless one is given")
    register_images: bool = Field(
        default=False, description="align --t2 and --volume with the scan, rigidly"
    )
    tracking: Tracking = Tracking()
    even: Even = Even()
    coupled: Coupled = Coupled()
    split_merge: SplitMerge = SplitMerge()
    fitted: Fitted = Fitted()
    tubes: Tubes = Tubes()
    bundles: Bundles = Bundles()
    surfaces: Surfaces = Surfaces()

    def scaled(self, scale: float) -> "Settings":
        """With every length and area to suit a subject `scale` times an adult's size."""
        sections = {name: _scaled(each, scale) for name, each in self if isinstance(each, _Section)}
        return self.model_copy(update=sections)


def _scaled(section: _Section, scale: float) -> _Section:
    values = {
        name: getattr(section, name) * scale**unit.power
        for name, field in type(section).model_fields.items()
        for unit in field.metadata
        if isinstance(unit, Unit)
    }
    return section.model_copy(update=values)


PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "dense": {
        "tracking": {"seed_spacing": 1.1, "min_length": 13.0},
        "tubes": {
            **{"min_length": 13.0, "min_mean_cl": 0.1, "max_count": 0},
            **{"tolerance": 0.5, "separation": 0.5, "either_way": True, "ends_in_grey": True},
        },
    },
    "low-anisotropy": {
        "tracking": {"min_cl": 0.04, "smoothing": 0.7},
        "tubes": {"min_mean_cl": 0.06},
        "surfaces": {"min_cp": 0.08, "min_mean_cp": 0.11},
    },
    "muscle": {
        "find_ventricles": False,
        "find_gyri": False,
        "name_tracts": False,
        "subject_length": 170.0,
        "tracking": {"min_cl": 0.03, "smoothing": 1.0, "max_angle": 12.0, "seed_spacing": 2.5},
        "tubes": {"min_mean_cl": 0.05, "separation": 1.5},
        "surfaces": {"min_cp": 0.3},
    },
    "zhang": {
        "tubes": {
            "min_length": 18.0,
            "min_mean_cl": 0.30,
            "max_count": 0,
            "tolerance": 0.89,
            "separation": 4.5,
        },
        "surfaces": {
            "min_cp": 0.25,
            "max_share": 1.0,
            "min_area": 7.0,
            "min_mean_cp": 0.30,
            "tolerance": 1.34,
            "separation": 8.9,
        },
    },
}

_REMEDY = "'immersive preprocess --list-settings' shows each setting"


def resolve_settings(
    preset: str = "default", config: Path | None = None, assignments: Sequence[str] = ()
) -> Settings:
    """The preset, then the TOML file, then each `KEY=VALUE`; the later wins."""
    if preset not in PRESETS:
        raise InputError(
            f"--preset {preset}", "there is no such preset", f"Choose from {', '.join(PRESETS)}"
        )
    layers: list[tuple[str | Path, dict[str, Any]]] = [(preset, PRESETS[preset])]
    if config:
        document = read_toml(config)
        require_version(config, document.pop("format_version", 1), FORMAT_VERSION)
        layers.append((config, document))
    return layered([*layers, *parsed_assignments(assignments)])


def layered(layers: Sequence[tuple[str | Path, dict[str, Any]]]) -> Settings:
    """Each layer comes with its source, for the message if it is wrong."""
    settings = Settings()
    for source, layer in layers:
        settings = validated(Settings, _merged(settings.model_dump(), layer), source, _REMEDY)
    return settings


def parsed_assignments(assignments: Sequence[str]) -> list[tuple[str, dict[str, Any]]]:
    earlier: dict[str, str] = {}
    for key, _, value in (text.replace(" ", "").partition("=") for text in assignments):
        if earlier.setdefault(key, value) != value:
            warn(f"--set {key}", "it is given more than once, and the last value holds")
    return [(f"--set {text}", _parse_assignment(text)) for text in assignments]


def _parse_assignment(text: str) -> dict[str, Any]:
    key, equals, written = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(
            f"--set {text}", "has no '='", "Write KEY=VALUE, such as tubes.separation=2"
        )
    try:
        value = tomllib.loads(f"value = {written}")["value"]
    except ValueError:
        value = written
    for part in reversed(key.split(".")):
        value = {part: value}
    return value


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return base | {
        key: _merged(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict)
        else value
        for key, value in changes.items()
    }


def describe_settings(
    section: BaseModel | None = None, prefix: str = ""
) -> Iterator[tuple[str, Any, str]]:
    """Each setting's key, value and meaning."""
    section = section or Settings()
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, BaseModel):
            yield from describe_settings(value, f"{name}.")
        else:
            yield prefix + name, value, field.description or ""
