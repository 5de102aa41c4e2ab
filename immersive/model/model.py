"""Everything that the viewer draws, in RAS+ millimetres."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from immersive import __version__
from immersive.bundles.naming.record import Naming
from immersive.bundles.tree import Tree
from immersive.core import colours
from immersive.core.curves import Curves
from immersive.core.links import Links
from immersive.core.mesh import Mesh
from immersive.core.volume import Volume
from immersive.diffusion.corrections.report import Corrections
from immersive.diffusion.signals import Signals

FORMAT_VERSION = 3
FA_AND_V1, FA_AND_PEAKS = "FA and V1", "FA and peaks"
FROM_FA = FA_AND_V1, FA_AND_PEAKS  # The sources whose tensors are made up, and serve only to trace.
NAMED = "named"  # The curves of the named tracts, with a group for each key.
FROM_SCAN = "scan"  # As `gyri_source`: they are the white matter's surface, not the cortex.
MAY_START = 2  # In `traceable`. Where it is 1, curves may only run.
PLAIN_COLOURS = {
    "ventricles": colours.VENTRICLES,
    "brain": colours.OUTLINE,
    "lesions": colours.LESIONS,
    "cortex": colours.CORTEX,
    "gyri": colours.CORTEX,
}


@dataclass(frozen=True, eq=False)
class Model:
    """The parts by name, as `docs/formats.md` lists them.

    `inputs` holds a SHA-256 for each input file.
    """

    volumes: dict[str, Volume]
    curves: dict[str, Curves]
    meshes: dict[str, Mesh]
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    gradients: dict[str, Any] = field(default_factory=dict)
    product_version: str = __version__
    scale: float = 1.0  # The subject's size over an adult's. Tubes are drawn that much thinner.
    tree: Tree | None = None  # Of the tubes. A model from before there were bundles has none.
    signals: Signals | None = None  # If it was made from a scan.
    links: Links | None = None  # Between the curves `strings`.
    # What the tracing method said of its result.
    figures: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()  # Of the run that made it, with no file's name.
    corrections: Corrections | None = None  # If its scan was examined for them.
    naming: Naming | None = None  # If it was compared with an atlas.
    gyri_source: str | None = None  # If it has `gyri`: the name of a volume, or `FROM_SCAN`.
    format_version: int = FORMAT_VERSION  # Of the file that it was read from.

    @cached_property
    def bounds(self) -> np.ndarray:
        """(2, 3) mm: the low and the high corner of the brain."""
        points = self.meshes["brain"].vertices
        if not len(points):  # A bare tractogram: the head of its image, if it came with one.
            regions = (
                self.volumes["mask"],
                self.volumes["head"].with_data(self.volumes["head"].data > 0.9),
            )
            cortex = self.meshes.get("cortex", Mesh.empty())
            points = np.concatenate(
                [cortex.vertices, *(region.nonzero_points() for region in regions)]
            )
        return np.array([points.min(axis=0), points.max(axis=0)], np.float64)

    @cached_property
    def centre(self) -> np.ndarray:
        return self.bounds.mean(axis=0)

    @cached_property
    def radius(self) -> float:
        """Half the brain's greatest extent along an axis, in mm."""
        return max(float((self.bounds[1] - self.centre).max()), 0.5)

    @cached_property
    def midplane(self) -> np.ndarray:
        """(a, b, c, d) in RAS+ mm. A bare tractogram with no image has only x = 0 to go by."""
        from immersive.anatomy.midline import midsagittal_plane  # Slow to import.

        volumes = self.volumes
        if "fa" in volumes:
            return midsagittal_plane(volumes["fa"], volumes["mask"], self.scale)
        head = volumes["head"].with_data(volumes["head"].data > 0.5)
        return (
            midsagittal_plane(volumes["t2"], head, self.scale) if "t2" in volumes else np.eye(4)[0]
        )

    @property
    def guesses_midplane(self) -> bool:
        return "fa" not in self.volumes and "t2" not in self.volumes

    @property
    def traceable(self) -> np.ndarray:
        """(X, Y, Z) on the mask's grid: where curves may run, and where they may also start."""
        if "traceable" in self.volumes:
            return self.volumes["traceable"].data
        return (self.volumes["mask"].data & ~self.volumes["ventricles"].data) * np.uint8(MAY_START)

    @property
    def has_true_tensors(self) -> bool:
        return "tensor" in self.volumes and self.gradients.get("source") not in FROM_FA

    @property
    def named_tracts(self) -> dict[str, np.ndarray]:
        """For each tract that was found, by its key, its places among the curves `named`."""
        return self.curves[NAMED].groups if NAMED in self.curves else {}

    @property
    def doubts(self) -> dict[str, str]:
        """A phrase for each key whose tract is thin, doubtful or not found."""
        return self.naming.doubts if self.naming else {}

    def named_tract(self, key: str) -> Curves:
        return replace(self.curves[NAMED], groups={}).select(self.named_tracts[key])

    def key_of_named_curve(self, curve: int) -> str:
        return next((key for key, members in self.named_tracts.items() if curve in members), "")

    def has(self, part: str) -> bool:
        """Whether it has this set of curves or this mesh, and that is not empty."""
        if part in self.curves:
            return len(self.curves[part]) > 0
        return part in self.meshes and len(self.meshes[part].faces) > 0

    def coloured(self, part: str) -> Mesh:
        """One of `meshes`, with linear RGB as its vertex data `colour`."""
        mesh = self.meshes[part]
        if part == "surfaces":
            return coloured_surface(mesh)
        return Mesh(
            mesh.vertices,
            mesh.faces,
            {"colour": np.tile(PLAIN_COLOURS[part], (len(mesh.vertices), 1))},
        )

    def summary(self) -> dict[str, Any]:
        mask = self.volumes["mask"]
        surfaces = self.meshes["surfaces"]
        return {
            "format_version": self.format_version,
            "product_version": self.product_version,
            "scan": {"shape": list(mask.shape), "voxel_size_mm": mask.voxel_size.round(3).tolist()},
            "gradients": {"correction": None} | self.gradients,
            "tubes": _describe(self.curves["tubes"]),
            "pathways": _describe(self.curves["pathways"]),
            "tracts": {
                name: len(members)
                for name, members in (self.curves["pathways"].groups | self.named_tracts).items()
            },
            "naming": self.naming.to_json() if self.naming else None,
            "surfaces": {
                "count": len(np.unique(surfaces.vertex_data["surface"])),
                "area_mm2": round(float(surfaces.vertex_areas().sum()), 1),
            },
            "ventricles": {"volume_ml": _millilitres(self.volumes["ventricles"])},
            "brain": {"volume_ml": _millilitres(mask) if len(self.meshes["brain"].faces) else None},
            "gyri": {"source": self.gyri_source, "faces": len(self.meshes["gyri"].faces)}
            if self.has("gyri")
            else None,
            "lesions": {
                "volume_ml": _millilitres(self.volumes["lesions"])
                if "lesions" in self.volumes
                else None
            },
            "peaks": {"voxels": _count(self.volumes["peaks"])} if "peaks" in self.volumes else None,
            "quality": {
                "warnings": list(self.warnings),
                "corrected": self.corrections.described() if self.corrections else None,
                **(self.corrections.to_json() if self.corrections else {"motion_mm": None}),
            },
            "tracing": self.figures,
            "subject_scale": self.scale,
            "settings": self.settings,
            "inputs": self.inputs,
        }


def correction_warning(correction: str) -> str:
    return (
        f"its directions do not fit its anatomy, and were corrected ({correction}). "
        "The same fault appears if the "
        "image is mirrored, so check left and right. --no-gradient-check leaves them as they are"
    )


def coloured_surface(mesh: Mesh) -> Mesh:
    colour = colours.ramp(
        mesh.vertex_data["cp"], colours.CP_RANGE, colours.SURFACE_LOW, colours.SURFACE_HIGH
    )
    return Mesh(mesh.vertices, mesh.faces, {"colour": colour})


def _describe(curves: Curves) -> dict[str, Any]:
    mean_length = round(float(curves.lengths().mean()), 1) if len(curves) else None
    return {
        "count": len(curves),
        "points": len(curves.points),
        "mean_length_mm": mean_length,
        "groups": {name: len(members) for name, members in curves.groups.items()},
    }


def _count(vectors: Volume) -> int:
    return int(np.count_nonzero(vectors.data.any(axis=3)))


def _millilitres(mask: Volume) -> float:
    return round(int(np.count_nonzero(mask.data)) * mask.voxel_ml, 3)
