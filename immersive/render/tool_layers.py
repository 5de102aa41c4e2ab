"""What the dissecting tools add to the picture: regions, glyphs, and fibres and surfaces traced live."""

from collections.abc import Callable
from functools import partial

import numpy as np

from immersive.derived import glyphs
from immersive.layers import regions as solids
from immersive.model.model import Model, coloured_surface
from immersive.render.gl import Drawable, Resources
from immersive.render.meshes import LiveMeshes
from immersive.render.painted_tubes import LiveFibres
from immersive.render.programs import Program
from immersive.render.solids import Ghost, Solids
from immersive.render.textures import VolumeTexture
from immersive.render.tube_programs import TubePrograms
from immersive.render.uniforms import Sight
from immersive.scene import slicing
from immersive.tools.session import Session


class ToolPrograms:
    def __init__(self) -> None:
        self.runs = TubePrograms(in_runs=True)
        self.glyph = Program("solid.vert", "mesh.frag")
        self.region = Program("solid.vert", "region.frag")


class ToolLayers:
    """After `plan`, `shown` and `regions` hold this frame's layers, each with its opacity."""

    def __init__(
        self, resources: Resources, programs: ToolPrograms, mesh: Program, maps: VolumeTexture, model: Model
    ) -> None:
        self._fibres, self._surfaces = LiveFibres(resources, programs.runs, maps, model), LiveMeshes(resources, mesh)
        self._on_slice, self._in_probe = (
            {
                "ellipsoid": Solids(resources, programs.glyph, False, steps),
                "cuboid": Solids(resources, programs.glyph, True, 1, 0.78),
            }
            for steps in (3, 6)
        )
        self._regions = {
            shape: Solids(resources, programs.region, shape == "box", 12) for shape in ("ellipsoid", "box")
        }
        self._voxels = Solids(resources, programs.glyph, True, 1)
        self._made_from: dict[Solids, object] = {}
        self.shown: list[tuple[Drawable, float]] = []
        self.regions: list[tuple[Drawable, float]] = []

    def _filled(self, layer: Solids, recipe: object, make: Callable[[], np.ndarray]) -> Solids:
        if self._made_from.get(layer) != recipe:
            self._made_from[layer] = recipe
            layer.set(make())
        return layer

    def plan(self, session: Session, sight: Sight) -> None:
        model, scene, live = session.model, session.scene, session.live
        self.shown, self.regions = [], []
        live.follow(scene.seeding)
        opacity = scene.layers.tracts.alpha or float(bool(live.hovering))
        if opacity and (fibres := live.fibres):
            self._fibres.show(fibres, live.field)
            self._fibres.runs.plan(model, scene, sight)
            self.shown.append((self._fibres.runs, opacity))
        if opacity and (surfaces := live.surfaces):
            self._surfaces.show(surfaces, coloured_surface)
            self.shown.append((self._surfaces, opacity))

        spacing, probe = scene.glyphs.spacing * model.scale, session.probe
        if scene.layers.glyphs.alpha:
            plane, layer = slicing.equation(model, scene.slice), self._on_slice[scene.glyphs.shape]
            self._filled(layer, (plane, spacing), lambda: glyphs.slice_glyphs(model, live.field, plane, spacing))
            self.shown.append((layer, scene.layers.glyphs.alpha))
        if probe:
            layer = self._in_probe[scene.glyphs.shape]
            self._filled(layer, (probe, spacing), lambda: glyphs.probe_glyphs(live.field, probe, 1.5 * spacing))
            self.shown.append((layer, 1.0))
        if solids.regions_shown(scene):
            self._plan_regions(session)

    def _plan_regions(self, session: Session) -> None:
        query = session.scene.query
        if not (
            session.scene.cortex.smoothed and session.scene.layers.cortex.alpha == 1 and session.model.has("cortex")
        ):
            for shape, layer in self._regions.items():
                self._filled(layer, query, partial(solids.solids_of, query, shape))
                self.regions += [(Ghost(layer), 0.3), (layer, 1.0)]
        if masks := [(region.volume, region.label) for region in query.regions if region.shape == "mask"]:
            self._filled(
                self._voxels, masks, lambda: np.concatenate([solids.voxels_of(session.model, *each) for each in masks])
            )
            self.shown.append((self._voxels, 1.0))
