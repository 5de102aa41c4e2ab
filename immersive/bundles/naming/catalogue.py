"""The tracts that have names. A key such as `CST_L` is for programs, and people see the name."""

from typing import NamedTuple

FAMILIES = "projection", "association", "commissural", "cerebellar"
NOT_FOUND = "not found"
SIDES = {"L": "left", "R": "right"}


class Kind(NamedTuple):
    """A tract, or a pair of them. `colour` is sRGB, and is the same on both sides."""

    stem: str
    name: str
    family: str
    colour: str
    paired: bool = True

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(f"{self.stem}_{side}" for side in SIDES) if self.paired else (self.stem,)


# Projection tracts are cool and association tracts are warm or green. Neighbours differ in
# lightness too, and none is the lesions' yellow.
KINDS = (
    Kind("CST", "corticospinal tract", "projection", "#5b84ff"),
    Kind("ML", "medial lemniscus", "projection", "#a9dcff"),
    Kind("ATR", "anterior thalamic radiation", "projection", "#a279ee"),
    Kind("OR", "optic radiation", "projection", "#21d3dc"),
    Kind("AF", "arcuate fasciculus", "association", "#f0483e"),
    Kind("SLF", "superior longitudinal fasciculus", "association", "#ffb070"),
    Kind("FAT", "frontal aslant tract", "association", "#f58fd0"),
    Kind("IFOF", "inferior fronto-occipital fasciculus", "association", "#35b457"),
    Kind("ILF", "inferior longitudinal fasciculus", "association", "#f07d1a"),
    Kind("UF", "uncinate fasciculus", "association", "#d94fc8"),
    Kind("CG", "cingulum", "association", "#b5e065"),
    Kind("CC_ForcepsMinor", "forceps minor", "commissural", "#e0607e", paired=False),
    Kind("CC_Body", "body of the corpus callosum", "commissural", "#e6d5c3", paired=False),
    Kind("CC_ForcepsMajor", "forceps major", "commissural", "#b98a6a", paired=False),
    Kind("MCP", "middle cerebellar peduncle", "cerebellar", "#5fc9a0", paired=False),
)
KIND_OF = {key: kind for kind in KINDS for key in kind.keys}
KEYS = tuple(KIND_OF)


def side_of(key: str) -> str | None:
    """`L` or `R`, or None for a tract that crosses the midline."""
    return key[-1] if KIND_OF[key].paired else None


def twin_of(key: str) -> str:
    """The same tract in a mirror."""
    side = side_of(key)
    return key[:-1] + {"L": "R", "R": "L"}[side] if side else key


def abbreviated(name: str) -> str:
    return name.replace("fasciculus", "fasc.")


def name_of(key: str) -> str:
    """As in "Left corticospinal tract"."""
    side = side_of(key)
    name = f"{SIDES[side]} {KIND_OF[key].name}" if side else KIND_OF[key].name
    return name[0].upper() + name[1:]
