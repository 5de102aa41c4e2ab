"""All that is measured in one brain, for a table or a report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from immersive.anatomy.lesions import lesion_colour, numbered_lesions
from immersive.bundles.naming.catalogue import KEYS, KIND_OF
from immersive.core.curves import Curves
from immersive.measures import shapes, tracts
from immersive.measures.named import Asymmetry, asymmetries, volume_of
from immersive.measures.proximity import Proximity, lesions_of
from immersive.measures.tracts import Metric, Profile
from immersive.model.model import Model

COLUMNS = ("tract", "metric", "value", "unit")
WHOLE_BRAIN = "Whole brain"
Inside = Callable[[np.ndarray], np.ndarray]  # Whether each of (N, 3) RAS+ mm is in a region.


class NamedCurves(NamedTuple):
    name: str
    colour: str
    curves: Curves


class Measured(NamedTuple):
    name: str
    colour: str
    metrics: list[Metric]
    profile: Profile | None


class Pair(NamedTuple):
    """Two regions whose shapes are compared. The asymmetry is positive where the first has more."""

    one: str
    other: str


@dataclass
class Findings:
    tracts: list[Measured] = field(default_factory=list)
    lesions: list[Measured] = field(default_factory=list)
    named: list[Measured] = field(default_factory=list)  # By their keys, found or not.
    asymmetries: list[Asymmetry] = field(default_factory=list)
    nearest: dict[str, list[Proximity]] = field(default_factory=dict)  # To each lesion.
    regions: dict[str, shapes.Shapes] = field(default_factory=dict)
    pairs: list[Pair] = field(default_factory=list)
    volumes: list[Metric] = field(default_factory=list)

    def asymmetry(self, pair: Pair) -> list[float]:
        return shapes.asymmetry(self.regions[pair.one], self.regions[pair.other]).tolist()

    def rows(self) -> list[dict[str, Any]]:
        named = [
            (each.name, metric)
            for each in self.tracts + self.named + self.lesions
            for metric in each.metrics + _nodes(each)
        ]
        named += [
            (kind.stem, Metric(f"{name}_asymmetry", value, "%"))
            for kind, values in self.asymmetries
            for name, value in values.items()
        ]
        for number, near in enumerate(self.nearest.values(), 1):
            for tract, distance, share in near:
                named.append((tract, Metric(f"lesion_{number}_distance", distance, "mm")))
                named.append((tract, Metric(f"lesion_{number}_share", 100 * share, "%")))
        named += [(WHOLE_BRAIN, metric) for metric in self.volumes]
        named += [
            (name, metric) for name, each in self.regions.items() for metric in each.metrics()
        ]
        for pair in self.pairs:
            values = zip(shapes.CLASSES, self.asymmetry(pair), strict=True)
            named += [(pair.one, Metric(f"{name}_asymmetry", value, "%")) for name, value in values]
        return [dict(zip(COLUMNS, (name, *metric), strict=True)) for name, metric in named]


def _nodes(tract: Measured) -> list[Metric]:
    return [
        Metric(f"{name}_profile_{100 * node // (tracts.NODES - 1):03}", value, tracts.UNITS[name])
        for name, values in (tract.profile.values.items() if tract.profile else ())
        for node, value in enumerate(values[0].tolist())
    ]


def _measured(model: Model, tract: NamedCurves) -> Measured:
    metrics = tracts.tract_metrics(
        tracts.integrals_along(tract.curves, model), tracts.intracranial_ml(model)
    )
    has_profile = (
        len(tract.curves) and tract.curves is not model.curves["pathways"] and tracts.maps_of(model)
    )
    return Measured(
        tract.name,
        tract.colour,
        metrics,
        tracts.profile_of(tract.curves, model) if has_profile else None,
    )


def _at_risk(model: Model) -> list[Measured]:
    curves = model.curves["at_risk"]
    lesions = numbered_lesions(model.volumes["lesions"])
    found = []
    for number, voxels in enumerate(np.bincount(lesions.data.ravel())[1:].tolist(), 1):
        own = curves.select(np.flatnonzero(curves.curve_data["lesion"] == number))
        found.append(_measured(model, NamedCurves(f"Lesion {number}", lesion_colour(number), own)))
        found[-1].metrics.append(Metric("lesion_volume", voxels * lesions.voxel_ml, "ml"))
        if "callosum" in model.volumes:
            crossing = int(np.isfinite(own.curve_data["crossing"][:, 0]).sum())
            found[-1].metrics.append(Metric("callosal_count", crossing, "curves"))
    return found


def _named(model: Model, key: str, curves: Curves | None) -> Measured:
    """A tract that was not found has a count of 0. `automatic` marks every named tract."""
    colour = KIND_OF[key].colour
    marks = [Metric("automatic", 1, "1"), Metric("doubtful", int(key in model.doubts), "1")]
    if not curves:
        return Measured(key, colour, [Metric("count", 0, "curves"), *marks], None)
    found = _measured(model, NamedCurves(key, colour, curves))
    return found._replace(metrics=[*found.metrics, volume_of(curves), *marks])


def measure(
    model: Model,
    named: Sequence[NamedCurves],
    regions: Mapping[str, Inside],
    with_names: bool = True,
) -> Findings:
    """Each region, and the lesions as one more, is compared with its mirror image.

    `with_names` adds the tracts that the model has from an atlas.
    """
    found = Findings(
        [_measured(model, tract) for tract in named],
        _at_risk(model) if "at_risk" in model.curves else [],
    )
    by_key = {key: model.named_tract(key) for key in model.named_tracts if with_names}
    if by_key:
        found.named = [_named(model, key, by_key.get(key)) for key in KEYS]
        found.asymmetries = asymmetries(
            {each.name: each.metrics for each in found.named if each.name in by_key}
        )
    candidates = by_key | {each.name: each.curves for each in named if each.name != WHOLE_BRAIN}
    if candidates and "lesions" in model.volumes:
        found.nearest = {
            f"Lesion {number}": lesion.nearest(candidates)
            for number, lesion in enumerate(lesions_of(model), 1)
        }
    if intracranial := tracts.intracranial_ml(model):
        ventricles = model.summary()["ventricles"]["volume_ml"]
        found.volumes = [
            Metric("intracranial_volume", intracranial, "ml"),
            Metric("ventricle_volume", ventricles, "ml"),
        ]
    if model.has_true_tensors:
        found.regions = shapes.hemispheres(model)
        found.pairs = [Pair("Right hemisphere", "Left hemisphere")]
        lesions = model.volumes.get("lesions")
        points = shapes.voxels_of(model).points
        for name, inside in {
            **({"Lesions": lesions.nearest} if lesions else {}),
            **regions,
        }.items():
            found.pairs.append(Pair(name, f"{name}, mirrored"))
            for title, places in zip(
                found.pairs[-1], (points, shapes.mirrored(points, model.midplane)), strict=True
            ):
                found.regions[title] = shapes.shapes_in(model, inside(places) > 0)
    return found
