"""Fibres and surfaces that are traced live: from the seeds that were kept,
and under the pointer.
"""

from collections.abc import Iterator
from typing import NamedTuple

from immersive.core.mesh import Mesh
from immersive.derived.derived import Derived
from immersive.derived.live_tracing import Traced
from immersive.derived.ray_casting import MeshTargets, mesh_targets
from immersive.derived.sheets import as_sheets
from immersive.layers import curves
from immersive.layers.curves import SELECTED_WIDTH, Geometry
from immersive.layers.layer import Inputs, Part
from immersive.layers.legend import Legend
from immersive.layers.pathways import TRACTS
from immersive.layers.targets import CurveTarget, IndexedCurves, MeshTarget, Target
from immersive.model.model import coloured_surface
from immersive.render.drawables import Drawable, MeshDraw, Triangles
from immersive.scene.state import Document, Seeding, point_of


class _Drawn(NamedTuple):
    fibres: Geometry | None = None
    surfaces: dict[bool, Triangles] | None = None  # By whether the look has its finish.


class _Kept(NamedTuple):
    drawn: _Drawn = _Drawn()
    fibres: IndexedCurves | None = None
    surfaces: MeshTargets | None = None


def _drawn(derived: Derived, traced: Traced) -> _Drawn:
    fibres, surfaces = traced
    return _Drawn(
        curves.geometry_of(derived, fibres) if len(fibres) else None,
        _triangles(surfaces, derived.model.scale) if len(surfaces.faces) else None,
    )


def _triangles(surfaces: Mesh, scale: float) -> dict[bool, Triangles]:
    coloured = coloured_surface(surfaces)
    return {False: Triangles.of(coloured), True: Triangles.of(as_sheets(coloured, scale))}


def _hovered(derived: Derived, seeding: Seeding) -> _Drawn:
    return _drawn(derived, derived.live.traced(seeding))


def _kept(derived: Derived, seeding: Seeding) -> _Kept:
    traced = derived.live.traced(seeding)
    drawn = _drawn(derived, traced)
    fibres = IndexedCurves.of(traced.fibres) if drawn.fibres else None
    return _Kept(drawn, fibres, mesh_targets(traced.surfaces) if drawn.surfaces else None)


def _drawables(inputs: Inputs, drawn: _Drawn) -> Iterator[Drawable]:
    opacity = TRACTS.alpha(inputs.scene) or 1.0
    if drawn.fibres:
        yield curves.styled(inputs, drawn.fibres, opacity, width=SELECTED_WIDTH)._replace(
            density=1.0
        )
    if drawn.surfaces:
        finish = inputs.scene.look.finish
        yield MeshDraw(drawn.surfaces[finish], opacity, kind="sheet" if finish else "fibres")


class KeptSeeds(Part):
    name = "kept seeds"

    def is_shown(self, inputs: Inputs) -> bool:
        return bool(TRACTS.alpha(inputs.scene) or inputs.preview.seeds)

    def _kept(self, inputs: Inputs) -> _Kept:
        """Asked for even with no seeds, so that cleared fibres never stand in for newer ones."""
        return inputs.need("kept seeds", _kept, inputs.derived, inputs.scene.seeding)

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        return _drawables(inputs, self._kept(inputs).drawn)

    def legend(self, inputs: Inputs) -> Legend:
        seeding = inputs.scene.seeding
        return curves.legend_of_style(inputs) if seeding.fibres or seeding.coupled else ()

    def stops_pointer(self, scene: Document) -> bool:
        return TRACTS.stops_pointer(scene)

    def targets(self, inputs: Inputs) -> Iterator[Target]:
        drawn, fibres, surfaces = self._kept(inputs)
        if fibres and drawn.fibres:
            radius = curves.tube_radius(inputs, SELECTED_WIDTH)
            yield CurveTarget("Seeded fibre", fibres, radius, 1.0, drawn.fibres.layout)
        if surfaces:
            yield MeshTarget("Seeded surface", surfaces)

    def warm_up(self, derived: Derived) -> tuple[()]:
        centre = (point_of(derived.model.centre),)
        _kept(derived, Seeding(fibres=centre, surfaces=centre, coupled=centre))
        derived.live.traced(Seeding(fibres=centre, follows="peaks"))
        return ()


class HoveredSeeds(Part):
    name = "hovered seeds"
    casts_shadows = False

    def drawables(self, inputs: Inputs) -> Iterator[Drawable]:
        if seeds := inputs.preview.seeds:
            drawn = inputs.need("hovered seeds", _hovered, inputs.derived, seeds, quick=True)
            yield from _drawables(inputs, drawn)


KEPT_SEEDS = KeptSeeds()
HOVERED_SEEDS = HoveredSeeds()
