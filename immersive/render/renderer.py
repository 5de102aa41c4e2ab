"""Draw a session into one image for each view."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from immersive.core.devices import View
from immersive.derived.thinning import ranks_shown
from immersive.input import held_panel
from immersive.render.gl import GL, Blend, Drawable, Resources, bind_texture, uniform_matrix
from immersive.render.hidden_area import HiddenArea
from immersive.render.labels import Labels
from immersive.render.marks import Marks
from immersive.render.media import Media
from immersive.render.model_layers import LayerPrograms, ModelLayers, Plan, Veils
from immersive.render.peeling import LAYERS, Compositors, Peeler
from immersive.render.programs import Program
from immersive.render.rods import Rods
from immersive.render.room import Room
from immersive.render.targets import Canvas, EyeImage, Target, resized
from immersive.render.uniforms import FrameUniforms
from immersive.tools.session import Session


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
        self._compositors = Compositors()
        self._peeler: Peeler | None = None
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
        if for_dissecting:
            self._labels.learn_alphabet()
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
        plan = layers.plan(session, sight, detail.error, ranks, extras.highlighted)

        images = [self._image_for(index, view, detail.resolution) for index, view in enumerate(views)]
        canvas = self._canvas_for(views)
        GL.glEnable(GL.GL_FRAMEBUFFER_SRGB)
        GL.glEnable(GL.GL_DEPTH_TEST)
        for index, (view, image) in enumerate(zip(views, images, strict=True)):
            uniforms.use_view(index)
            canvas.begin(image.drawn)
            if view.hidden_area is not None:
                self._hidden_area.draw(view.hidden_area)
            self._draw_solids(plan.solids, extras, scene.room)
            self._draw_glass(canvas, plan, layers.media, detail)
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

    def _draw_solids(self, solids: list[Drawable], extras: Extras, room: bool) -> None:
        if extras.panel:
            self._panel.use()
            stretched = (extras.panel[0] * (*held_panel.SIZE, 1, 1)).astype(np.float32)
            self._panel.set("room_from_panel", uniform_matrix, 1, True, stretched.tobytes())
            bind_texture(0, GL.GL_TEXTURE_2D, extras.panel[1].texture)
            GL.glBindVertexArray(self._no_vertices)
            GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)
        GL.glEnable(GL.GL_CLIP_DISTANCE0)
        for layer in solids:
            layer.draw(1.0, Blend.PLAIN)
        GL.glDisable(GL.GL_CLIP_DISTANCE0)
        GL.glEnable(GL.GL_CULL_FACE)
        self._rods.draw()
        if room:
            self._room.draw()
        GL.glDisable(GL.GL_CULL_FACE)

    def _draw_glass(self, canvas: Canvas, plan: Plan, media: Media, detail: Detail) -> None:
        if plan.needs_order:
            self._draw_in_order(canvas, plan.see_through + plan.outline, media, detail)
        GL.glDepthMask(False)
        GL.glEnable(GL.GL_BLEND)
        if plan.see_through and not plan.needs_order:
            canvas.begin_see_through()
            _draw_veils(plan.see_through + plan.outline, Blend.WEIGHTED)
            canvas.end_see_through()
            GL.glBlendFunc(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA)
            self._see_through.use()
            self._cover_the_view()
        GL.glBlendFunc(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA)
        alone = not (plan.see_through or plan.needs_order)  # The outline has one colour, so any order is right.
        _draw_veils(plan.regions + plan.outline * alone, Blend.PLAIN)
        self._labels.draw()
        GL.glDisable(GL.GL_BLEND)
        GL.glDepthMask(True)

    def _draw_in_order(self, canvas: Canvas, veils: Veils, media: Media, detail: Detail) -> None:
        if not self._peeler or self._peeler.size != canvas.size:
            if self._peeler:
                self._peeler.release()
            self._peeler = Peeler(canvas.size)
        if layers := max(round(LAYERS * detail.density), 1) * bool(veils):
            self._peeler.peel(canvas, layers, partial(_draw_veils, veils))
        canvas.resume_without_depth()
        program = self._compositors.program(*map(bool, media.opacities))
        program.use()
        program.set("layers", GL.glUniform1i, layers)
        program.set("samples", GL.glUniform1i, canvas.samples)
        media.bind(program, self._peeler.bind(canvas), detail.density**-0.5)
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
        self._cover_the_view()
        canvas.resume()

    def _cover_the_view(self) -> None:
        GL.glDisable(GL.GL_DEPTH_TEST)
        GL.glBindVertexArray(self._no_vertices)
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
        GL.glEnable(GL.GL_DEPTH_TEST)


def _draw_veils(veils: Veils, blend: Blend) -> None:
    GL.glEnable(GL.GL_CLIP_DISTANCE0)
    for layer, opacity in veils:
        layer.draw(opacity, blend)
    GL.glDisable(GL.GL_CLIP_DISTANCE0)
