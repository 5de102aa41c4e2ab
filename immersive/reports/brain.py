"""One brain's measures, as a table or as a page."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from immersive.bundles.naming.catalogue import name_of
from immersive.core.errors import DisplayError
from immersive.layers.at_risk import AT_RISK
from immersive.layers.meshes import BRAIN, LESIONS, SURFACES, VENTRICLES
from immersive.layers.table import showing_only, with_every_layer, without_room
from immersive.layers.tubes import TUBES
from immersive.measures.findings import COLUMNS, WHOLE_BRAIN, Findings
from immersive.measures.proximity import REACH
from immersive.measures.quality import quality_checks
from immersive.measures.tracts import REFERENCE_ML
from immersive.model.model import Model
from immersive.reports import tables
from immersive.scene.placement import seen_from
from immersive.scene.state import Scene

# With the letters at the picture's left and right.
_SIDES = {"left": "AP", "front": "RL", "top": "LR"}

log = logging.getLogger(__name__)


def pictures_of(model: Model, scene: Scene) -> list[np.ndarray]:
    """None where there is no OpenGL."""
    from immersive.reports.brain_plots import lettered

    if with_every_layer(scene) == with_every_layer(Scene()):
        parts = (AT_RISK, LESIONS) if AT_RISK.exists(model) else (TUBES, SURFACES)
        scene = showing_only(scene, (*parts, VENTRICLES, BRAIN))
    views = [seen_from(without_room(scene), side) for side in _SIDES]
    try:
        from immersive.viewer.still import render_pictures

        drawn = render_pictures(
            model,
            [replace(each, orbit=replace(each.orbit, zoom=1.15)) for each in views],
            (520, 460),
        )
    except (DisplayError, ImportError, OSError) as error:
        log.warning(
            "The report has only flat slices, because the model cannot be drawn here: %s", error
        )
        return []
    return list(map(lettered, drawn, _SIDES.values()))


def save_page(
    path: Path, title: str, model: Model, findings: Findings, pictures: Sequence[np.ndarray]
) -> None:
    from immersive.reports import brain_plots, pages  # Slow to import, and a table needs neither.
    from immersive.reports.tract_pictures import tract_picture

    regions = findings.regions
    values = {
        "title": title,
        "summary": model.summary(),
        "reference": REFERENCE_ML,
        "findings": findings,
        "checks": quality_checks(model),
        "motion": brain_plots.motion_plot(model.corrections) if model.corrections else None,
        "pictures": list(map(brain_plots.jpeg_address, pictures)),
        "slices": [
            brain_plots.jpeg_address(np.hstack(row)) for row in brain_plots.flat_slices(model)
        ],
        "profiles": [
            (each.name, brain_plots.profile_plot(each.profile, each.colour))
            for each in findings.tracts + findings.lesions[:9]
            if each.profile
        ],
        "titles": {each.name: name_of(each.name) for each in findings.named},
        "reach": REACH * model.scale,
        "named": [
            (
                each.name,
                brain_plots.jpeg_address(tract_picture(model, each.name)),
                each.profile and brain_plots.profile_plot(each.profile, brain_plots.ACCENT),
            )
            for each in findings.named
            if each.name in model.named_tracts
        ],
        "callosum": brain_plots.callosal_map(model)
        if findings.lesions and "callosum" in model.volumes
        else None,
        "whole": brain_plots.triangles({WHOLE_BRAIN: regions[WHOLE_BRAIN]}) if regions else None,
        "pairs": [
            (pair, brain_plots.triangles({name: regions[name] for name in pair}))
            for pair in findings.pairs
        ],
    }
    pages.save(path, "brain.html", values)


def save_report(path: Path, title: str, model: Model, scene: Scene, findings: Findings) -> None:
    """The extension chooses between CSV and HTML."""
    if path.suffix.lower() == ".csv":
        tables.save(path, COLUMNS, findings.rows())
    else:
        save_page(path, title, model, findings, pictures_of(model, scene))


def save_from_viewer(
    path: Path, title: str, model: Model, scene: Scene, picture: np.ndarray
) -> None:
    from immersive.derived.measuring import measure_scene

    save_page(path, title, model, measure_scene(model, scene), [picture])
