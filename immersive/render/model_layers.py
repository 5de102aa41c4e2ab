"""A model's parts on the GPU, by the names of the scene's layers."""

from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from immersive.core.work import in_background
from immersive.derived.connections import stains_of
from immersive.derived.grouping import is_bundled
from immersive.derived.risk import risk_stains
from immersive.derived.thinning import PATHWAY_THINNESS, is_dissected
from immersive.model.model import Model
from immersive.render.bundles import BundleFibres, Hulls
from immersive.render.cortex import CortexLayer
from immersive.render.gl import Drawable, Resources
from immersive.render.media import Media
from immersive.render.meshes import MeshLayer
from immersive.render.painted_tubes import PaintedPathways, pack_pathways
from immersive.render.programs import Program
from immersive.render.slice import SliceLayer
from immersive.render.textures import upload_maps
from immersive.render.tool_layers import ToolLayers, ToolPrograms
from immersive.render.tube_layout import lay_out
from immersive.render.tube_programs import TubePrograms
from immersive.render.tubes import Tubes
from immersive.render.uniforms import Sight
from immersive.scene import slicing
from immersive.tools.session import Session

_CURVE_LAYERS = ("tubes", "pathways", "tracts", "bundles", "strings", "at_risk")
Veils = list[tuple[Drawable, float]]  # Each with its opacity.
_early: WeakKeyDictionary[Model, dict[str, Future[Any]]] = WeakKeyDictionary()


def start_early(session: Session, for_dissecting: bool) -> list[Future[Any]]:
    """Start the work that `ModelLayers.prepare` would otherwise wait for. It needs no OpenGL."""
    model = session.model
    jobs: dict[str, Future[Any]] = {}
    if model.has("tubes"):
        jobs["tubes"] = in_background(partial(lay_out, model.curves["tubes"]))
    if for_dissecting and model.has("pathways"):
        jobs["painted"] = in_background(lambda: pack_pathways(model.curves["pathways"], session.live.field))
    _early[model] = jobs
    return list(jobs.values())


class Plan(NamedTuple):
    """What a frame draws. Of the `solids`, those that hide most come first.

    Unless something `needs_order`, weighted sums serve for what is see-through, which keeps thin curves smooth.
    """

    solids: list[Drawable]
    see_through: Veils
    outline: Veils
    regions: Veils
    needs_order: bool


class LayerPrograms:
    def __init__(self) -> None:
        self.tubes, self.tools = TubePrograms(in_runs=False), ToolPrograms()
        self.mesh = Program("mesh.vert", "mesh.frag")
        self.cortex = Program("cortex.vert", "cortex.frag")
        self.outline = Program("mesh.vert", "outline.frag")
        self.slice = Program("slice.vert", "slice.frag", ("image", "cover"))


class ModelLayers:
    """Sets of curves are made ready in the background, the first time that they are wanted."""

    def __init__(self, programs: LayerPrograms, model: Model) -> None:
        self.model, self._programs = model, programs
        self._resources = resources = Resources()
        self._pending = _early.pop(model, {})
        self._maps = upload_maps(resources, model)
        self._curve_resources = Resources()
        self._curves: dict[str, Tubes] = {}
        self._painted: PaintedPathways | None = None
        self._slice = SliceLayer(resources, programs.slice, model)
        self._outline = MeshLayer(resources, programs.outline, model.coloured("brain"))
        self._cortex = CortexLayer(resources, programs.cortex, model.meshes["cortex"]) if model.has("cortex") else None
        self._meshes = {
            name: MeshLayer(resources, programs.mesh, model.coloured(name))
            for name in model.meshes
            if name not in ("brain", "cortex")
        }
        self._stained: dict[str, BundleFibres] = {}
        self._hulls: Hulls | None = None
        self._shaping = False
        self.media = Media(resources, model)
        self._tools = ToolLayers(resources, programs.tools, programs.mesh, self._maps, model)

    def follow(self, model: Model) -> bool:
        """Take up a model that differs at most in its curves, as a study's trials do. Says whether it could."""
        same = model.volumes is self.model.volumes and model.meshes is self.model.meshes
        if same and model is not self.model:
            self._curve_resources.release()
            self.model, self._pending, self._curves, self._painted = model, {}, {}, None
            self._stained = {}
        return same

    @property
    def loading(self) -> bool:
        return bool(self._pending) or self._shaping or self.media.loading

    def prepare(self, session: Session, wait: bool, for_dissecting: bool = False) -> None:
        scene, pathways = session.scene, self.model.curves["pathways"]
        dissected = is_dissected(scene)
        if (dissected or for_dissecting) and not self._painted and "painted" not in self._pending and len(pathways):
            self._pending["painted"] = in_background(lambda: pack_pathways(pathways, session.live.field))
        bundled = is_bundled(scene) and self.model.has("tubes")
        stained = {name: name for name in ("strings", "at_risk") if getattr(scene.layers, name).alpha}
        for name, part in (stained | ({"bundles": "tubes"} if bundled else {})).items():
            if self.model.has(part) and name not in self._stained and name not in self._pending:
                self._pending[name] = in_background(partial(pack_pathways, self.model.curves[part], session.live.field))
        self._shaping = bundled and session.grouping.advance(scene, wait)
        self.media.prepare(session, wait)
        for name in ("tubes", "pathways"):
            curves = self.model.curves[name]
            wanted = getattr(scene.layers, name).visible and len(curves) and not (dissected and name == "pathways")
            if wanted and name not in self._curves and name not in self._pending:
                self._pending[name] = in_background(partial(lay_out, curves))
        for name in [name for name, job in self._pending.items() if wait or name == "tubes" or job.done()]:
            made, resources = self._pending.pop(name).result(), self._curve_resources
            if name == "painted":
                self._painted = PaintedPathways(resources, self._programs.tools.runs, self._maps, pathways, made)
            elif name in ("bundles", "strings", "at_risk"):
                self._stained[name] = BundleFibres(resources, self._programs.tools.runs, self._maps, made)
                if name == "bundles" and not self._hulls:
                    self._hulls = Hulls(self._resources, self._programs.mesh)
            else:
                thinness = PATHWAY_THINNESS if name == "pathways" else 1.0
                self._curves[name] = Tubes(resources, self._programs.tubes, self._maps, made, thinness)

    def plan(
        self, session: Session, sight: Sight, error: float, ranks: int, highlighted: tuple[str, int] | None
    ) -> Plan:
        scene, dissected, lit = session.scene, is_dissected(session.scene), dict([highlighted or ("", 0)])
        self._slice.image, self._slice.planes = scene.slice.image, slicing.equations(self.model, scene.slice)
        layers: dict[str, Drawable] = {"slice": self._slice, **self._meshes}
        if self._cortex:
            self._cortex.scene, layers["cortex"] = scene, self._cortex
        for name, tubes in self._curves.items():
            if getattr(scene.layers, name).alpha and not (dissected and name == "pathways"):
                radius = scene.tubes.radius * self.model.scale
                tubes.plan(sight, radius, error, ranks, scene.tubes.shape, lit.get(name, -1))
                layers[name] = tubes
        if dissected and self._painted:
            self._painted.plan(self.model, scene, session.selection.paint(scene), sight, ranks, lit.get("pathways", -1))
            layers |= {"tracts": self._painted.stained, "pathways": self._painted.result}
        if is_bundled(scene) and self._hulls:
            self._hulls.show(session.grouping.look(scene).hulls)
            layers["hulls"] = self._hulls
        for name, fibres in self._stained.items():
            if getattr(scene.layers, name).alpha:
                fibres.show(_stains_for(name, session, lit.get("strings")))
                fibres.runs.plan(self.model, scene, sight)
                layers[name] = fibres.runs
        self._tools.plan(session, sight)
        alphas = {name: getattr(scene.layers, name).alpha * self.model.has(name) for name in layers}
        shown = [(layers[name], alpha) for name, alpha in alphas.items() if alpha] + self._tools.shown
        return Plan(
            [layer for layer, alpha in shown if alpha == 1],
            [(layer, alpha) for layer, alpha in shown if alpha < 1],
            [(self._outline, alpha)] if (alpha := scene.layers.brain.alpha) else [],
            self._tools.regions,
            self.media.shown or any(0 < alpha < 1 for name, alpha in alphas.items() if name not in _CURVE_LAYERS),
        )

    def release(self) -> None:
        self._resources.release()
        self._curve_resources.release()


def _stains_for(layer: str, session: Session, hovered_string: int | None) -> np.ndarray:
    scene, kept = session.scene, session.scene.strings.selected
    if layer == "strings":
        return stains_of(
            session.model, hovered_string if kept is None else kept, scene.strings.threshold, kept is not None
        )
    return session.grouping.look(scene).stains if layer == "bundles" else risk_stains(session.model, scene.risk)
