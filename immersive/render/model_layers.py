"""A model's parts on the GPU, by the names of the scene's layers."""

from concurrent.futures import Future
from functools import partial
from typing import Protocol

from immersive.core.work import in_background
from immersive.model.model import Model
from immersive.render.gl import Resources
from immersive.render.meshes import MeshLayer
from immersive.render.programs import Program
from immersive.render.slice import SliceLayer
from immersive.render.tube_layout import TubeLayout, lay_out
from immersive.render.tubes import TubePrograms, Tubes
from immersive.scene.state import Scene
from immersive.scene.thinning import PATHWAY_THINNESS


class Drawable(Protocol):
    def draw(self, opacity: float, weighted: bool) -> None: ...


class LayerPrograms:
    def __init__(self) -> None:
        self.tubes = TubePrograms()
        self.mesh = Program("mesh.vert", "mesh.frag")
        self.outline = Program("mesh.vert", "outline.frag")
        self.slice = Program("slice.vert", "slice.frag", ("image", "cover"))


class ModelLayers:
    """The dense pathways are prepared in the background, the first time that they are shown."""

    def __init__(self, programs: LayerPrograms, model: Model) -> None:
        self.model = model
        self._programs = programs
        self._resources = Resources()
        self._pending: dict[str, Future[TubeLayout]] = {}
        self.curves: dict[str, Tubes] = {}
        self.slice = SliceLayer(self._resources, programs.slice, model)
        self.outline = MeshLayer(self._resources, programs.outline, model.coloured("brain"))
        self._meshes = {
            name: MeshLayer(self._resources, programs.mesh, model.coloured(name))
            for name in model.meshes
            if name != "brain"
        }

    @property
    def loading(self) -> bool:
        return bool(self._pending)

    def prepare(self, scene: Scene, wait: bool) -> None:
        for name, curves in self.model.curves.items():
            if (
                name not in self.curves
                and name not in self._pending
                and len(curves)
                and getattr(scene.layers, name).visible
            ):
                self._pending[name] = in_background(partial(lay_out, curves))
        for name, layout in list(self._pending.items()):
            if wait or name == "tubes" or layout.done():
                thinness = PATHWAY_THINNESS if name == "pathways" else 1.0
                self.curves[name] = Tubes(self._resources, self._programs.tubes, layout.result(), thinness)
                del self._pending[name]

    def shown(self, scene: Scene) -> list[tuple[Drawable, float]]:
        """Each visible layer but the outline, with its opacity. Those that hide most come first."""
        layers: dict[str, Drawable] = {"slice": self.slice, **self._meshes, **self.curves}
        return [(layer, alpha) for name, layer in layers.items() if (alpha := getattr(scene.layers, name).alpha)]

    def release(self) -> None:
        self._resources.release()
