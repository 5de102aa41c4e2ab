"""The files and options that a user gives to make a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from immersive.core.run_warnings import RunWarning

_TITLES = {
    **{"bvals": "b-values", "bvecs": "directions", "grad": "gradient table", "t2": "T2 image"},
    **{
        "mask": "mask",
        "tracts": "tractogram",
        "lesions": "lesion mask",
        "surface": "surface",
        "volume": "volume",
        "peaks": "image of peaks",
        "fod": "image of distributions",
    },
}


@dataclass(frozen=True)
class Sources:
    """`main` is a scan or its runs, a folder or an archive, fitted tensors, FSL's FA with its V1,
    an FA map that goes with `peaks` or `fod`, or tractograms.

    `space` is RAS or LPS, for tractograms and surfaces that do not state their own.
    """

    main: Sequence[Path]
    bvals: Path | None = None
    bvecs: Path | None = None
    grad: Path | None = None
    series: str | None = None
    tensor_format: str | None = None
    t2: Path | None = None
    mask: Path | None = None
    tracts: Sequence[Path] = ()
    lesions: Path | None = None
    surfaces: Sequence[Path] = ()
    volumes: Sequence[Path] = ()
    space: str | None = None
    peaks: Path | None = None
    fod: Path | None = None

    def files(self) -> dict[str, Path]:
        """By role, because a file's name may be the patient's."""
        single = {
            name: getattr(self, name)
            for name in ("bvals", "bvecs", "grad", "t2", "mask", "lesions", "peaks", "fod")
        }
        groups = {"input": self.main, "surface": self.surfaces, "volume": self.volumes}
        if len(self.tracts) == 1:
            single["tracts"] = self.tracts[0]
        else:
            groups["tracts"] = self.tracts
        numbered = {
            f"{role}-{number}": path
            for role, paths in groups.items()
            for number, path in enumerate(paths, 1)
        }
        return {role: path for role, path in (numbered | single).items() if path}

    def without_names(self, warnings: Sequence[RunWarning], main: str) -> tuple[str, ...]:
        """Each warning, with its file's role in place of its path.

        `main` is what the main input is called.
        """
        roles = {path: role for role, path in self.files().items()}

        def title(source: Path | str) -> str:
            if isinstance(source, str):
                return source
            role = next(
                (roles[each] for each in (source, *source.parents) if each in roles), "input-1"
            )
            kind, _, number = role.partition("-")
            name = _TITLES.get(kind, main)
            return (
                f"{name.capitalize()} {number}" if f"{kind}-2" in roles.values() else f"The {name}"
            )

        return tuple(dict.fromkeys(f"{title(source)}: {text}" for source, text in warnings))
