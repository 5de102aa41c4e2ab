"""Draw a session into one image for each view."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from immersive.core.devices import View
from immersive.render.gl import GL, Drawable, Resources, bind_texture, uniform_matrix
from immersive.render.hidden_area import HiddenArea
from immersive.render.labels import Labels
from immersive.render.model_layers import LayerPrograms, ModelLayers
from immersive.render.programs import Program
from immersive.render.rods import Rods
from immersive.render.room import Room
from immersive.render.targets import Canvas, EyeImage, Target, resized
from immersive.render.uniforms import FrameUniforms
from immersive.scene import held_panel
from immersive.scene.marks import Marks
from immersive.scene.session import Session
from immersive.scene.thinning import ranks_shown


@dataclass(frozen=True)
class Detail:
    """How far curves may stray, in pixels, and the shares of the curves and of the resolution to draw."""

    error: float = 0.4
    density: float = 1.0
    resolution: float = 1.0


@dataclass
class Extras:
    """What the tools add to a frame."""

    marks: Marks = field(default_factory=Marks)
    highlighted: tuple[str, int] | None = None  # A curve set and a curve.
    panel: tuple[np.ndarray, Target] | None = None  # room_from_panel, and its picture.


class Renderer:
    """Between frames it leaves depth test, blending, culling and sRGB encoding off."""

    def __init__(self, samples: int = 4) -> None:
        resources = Resources()
        self._samples = samples
        self._programs = LayerPrograms()
        self._uniforms = FrameUniforms(resources)
        self._room, self._rods, self._labels = Room(resources), Rods(resources), Labels(resources)
        self._hidden_area = HiddenArea(resources)
        self._see_through = Program("screen.vert", "see_through.frag", ("sums", "clearness"))
        self._panel = Program("panel.vert", "panel.frag", ("image",))
        self._no_vertices = resources.vertex_array()
        self._layers: ModelLayers | None = None
        self._canvas: Canvas | None = None
        self._targets: dict[int, Target] = {}

    @property
    def loading(self) -> bool:
        return bool(self._layers and self._layers.loading)

    def prepare(self, session: Session, wait: bool = False, for_dissecting: bool = False) -> ModelLayers:
        """Upload what the scene shows and the GPU lacks. `for_dissecting` adds what a first query will need."""
        if not self._layers or not self._layers.follow(session.model):
            if self._layers:
                self._layers.release()
            self._layers = ModelLayers(self._programs, session.model)
        self._layers.prepare(session, wait, for_dissecting)
        if wait:
            session.live.follow(session.scene.seeding, all_at_once=True)
        return self._layers

    def draw(
        self, session: Session, head: np.ndarray, views: Sequence[View], extras: Extras, detail: Detail
    ) -> list[EyeImage]:
        """`head` and `views` are in the tracking space. The images last until the next call."""
        scene, layers, uniforms = session.scene, self.prepare(session), self._uniforms
        sight = uniforms.set_frame(session, extras.marks, head, views, detail.resolution)
        self._rods.set(extras.marks.rods)
        self._labels.set(extras.marks.labels)
        ranks = ranks_shown(scene.tubes.density * detail.density)
        shown, glass = layers.plan(session, sight, detail.error, ranks, extras.highlighted), layers.glass(session)

        images = [self._image_for(index, view, detail.resolution) for index, view in enumerate(views)]
        canvas = self._canvas_for(views)
        GL.glEnable(GL.GL_FRAMEBUFFER_SRGB)
        GL.glEnable(GL.GL_DEPTH_TEST)
        for index, (view, image) in enumerate(zip(views, images, strict=True)):
            uniforms.use_view(index)
            canvas.begin(image.drawn)
            if view.hidden_area is not None:
                self._hidden_area.draw(view.hidden_area)
            self._draw_solids(shown, extras, scene.room)
            self._draw_glass(canvas, shown, glass)
            canvas.resolve(image)
        GL.glDisable(GL.GL_DEPTH_TEST)
        GL.glDisable(GL.GL_FRAMEBUFFER_SRGB)
        return images

    def _image_for(self, index: int, view: View, resolution: float) -> EyeImage:
        target = self._targets[index] = resized(self._targets.get(index), view.size, decodes=True)
        return EyeImage(target, (max(round(view.size[0] * resolution), 1), max(round(view.size[1] * resolution), 1)))

    def _canvas_for(self, views: Sequence[View]) -> Canvas:
        size = max(view.size[0] for view in views), max(view.size[1] for view in views)
        if not self._canvas or self._canvas.size != size:
            if self._canvas:
                self._canvas.release()
            self._canvas = Canvas(size, self._samples)
        return self._canvas

    def _draw_solids(self, shown: list[tuple[Drawable, float]], extras: Extras, room: bool) -> None:
        if extras.panel:
            self._panel.use()
            stretched = (extras.panel[0] * (*held_panel.SIZE, 1, 1)).astype(np.float32)
            self._panel.set("room_from_panel", uniform_matrix, 1, True, stretched.tobytes())
            bind_texture(0, GL.GL_TEXTURE_2D, extras.panel[1].texture)
            GL.glBindVertexArray(self._no_vertices)
            GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)
        GL.glEnable(GL.GL_CLIP_DISTANCE0)
        for layer, opacity in shown:
            if opacity == 1:
                layer.draw(1.0, False)
        GL.glDisable(GL.GL_CLIP_DISTANCE0)
        GL.glEnable(GL.GL_CULL_FACE)
        self._rods.draw()
        if room:
            self._room.draw()
        GL.glDisable(GL.GL_CULL_FACE)

    def _draw_glass(
        self, canvas: Canvas, shown: list[tuple[Drawable, float]], glass: list[tuple[Drawable, float]]
    ) -> None:
        see_through = [(layer, opacity) for layer, opacity in shown if opacity < 1]
        weighted = bool(see_through)  # The outline alone blends exactly without the sums.
        GL.glDepthMask(False)
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA)
        if weighted:
            canvas.begin_see_through()
        GL.glEnable(GL.GL_CLIP_DISTANCE0)
        for layer, opacity in see_through + glass:
            if opacity:
                layer.draw(opacity, weighted)
        GL.glDisable(GL.GL_CLIP_DISTANCE0)
        if weighted:
            canvas.end_see_through()
            GL.glBlendFunc(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA)
            GL.glDisable(GL.GL_DEPTH_TEST)
            self._see_through.use()
            GL.glBindVertexArray(self._no_vertices)
            GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
            GL.glEnable(GL.GL_DEPTH_TEST)
        self._labels.draw()
        GL.glDisable(GL.GL_BLEND)
        GL.glDepthMask(True)
