"""Draw a draw list into one image for each view."""

import math
from collections.abc import Iterable, Sequence

from immersive.core.devices import View
from immersive.render.commands import Commands
from immersive.render.drawables import Detail, Drawable, DrawList, Highlight
from immersive.render.eyes import Eyes
from immersive.render.frame_block import Setting, Viewpoint
from immersive.render.gl import GL
from immersive.render.items import Gpu
from immersive.render.light_item import LightItem
from immersive.render.passes import record_passes
from immersive.render.peeling import Peeler
from immersive.render.retained import Retained
from immersive.render.targets import Canvas, EyeImage
from immersive.render.tubes import CurvesItem

FULL_DETAIL = Detail()
# Both or neither, since a driver may compile a shader again for each set of them.
_FURTHER_PLANES = int(GL.GL_CLIP_DISTANCE1), int(GL.GL_CLIP_DISTANCE2)
_KEPT_EYES = 2  # A display's, and a snapshot's.


class Renderer:
    """It records a frame's commands when the draw list changes, and otherwise replays them."""

    def __init__(self, samples: int = 4) -> None:
        self._samples = samples
        self._gpu = Gpu()
        self.background = self._gpu.background
        self.retained = Retained(self._gpu)
        self._eyes: list[Eyes] = []  # The last used comes first.
        self._canvas: tuple[Canvas, Peeler] | None = None
        self._curves: list[CurvesItem] = []
        self._recorded_for: tuple[object, ...] = ()
        self._sees_in = False
        self.commands = Commands()

    def follow(self, draw_list: DrawList, upload_seconds: float = math.inf) -> None:
        """Take up what has changed.

        Large arrays that do not fit in the time come in later calls.
        """
        retained = self.retained
        retained.follow(draw_list)
        if not upload_seconds:
            return
        self._gpu.uploads.advance(upload_seconds)
        if retained.is_loading:
            retained.follow(draw_list)
        if retained.is_loading and upload_seconds == math.inf:  # Newer ones were waiting behind.
            self.follow(draw_list)

    def preload(self, drawables: Iterable[Drawable]) -> bool:
        """Have these uploaded by later calls of `follow`, and return whether they all are."""
        items = self.retained.items_of(drawables)
        return all(item.is_resident for item in items)

    def record(self, views: Sequence[View], detail: Detail = FULL_DETAIL) -> Eyes:
        """Make the commands fit the draw list. `draw` does so too, but on the frame's time."""
        eyes = self._eyes[0] if self._eyes and self._eyes[0].suit(views) else self._eyes_for(views)
        items = self.retained.items
        wanted = items, eyes, self._canvas, detail.density, detail.resolution
        if wanted != self._recorded_for:
            assert self._canvas
            canvas, peeler = self._canvas
            passes = record_passes(self._gpu, self.retained, canvas, peeler, detail.density)
            self.commands = eyes.record(canvas, detail.resolution, passes)
            self._curves = [item for item in items if type(item) is CurvesItem]
            lights = (item.draw for item in items if type(item) is LightItem)
            eyes.blocks.set_light(next(lights, None))
            self._recorded_for = wanted
        return eyes

    def draw(
        self,
        setting: Setting,
        viewpoint: Viewpoint,
        detail: Detail = FULL_DETAIL,
        highlight: Highlight | None = None,
    ) -> list[EyeImage]:
        """The images last until these views are drawn again."""
        eyes = self.record(viewpoint.views, detail)
        if setting.sees_in != self._sees_in:
            self._sees_in = setting.sees_in
            self._gpu.clip_planes[:] = _FURTHER_PLANES if self._sees_in else 0
        eyes.blocks.fill(setting, viewpoint, detail.resolution)
        for curves in self._curves:
            curves.plan(eyes.blocks, detail, highlight)
        self.commands.run()
        return eyes.images

    def reserve(self, views: Sequence[View]) -> None:
        """Make the images that transparency needs for these views, which would hold up a frame."""
        self._eyes_for(views)
        assert self._canvas
        canvas, peeler = self._canvas
        _ = canvas.sums, peeler.targets

    def _eyes_for(self, views: Sequence[View]) -> Eyes:
        eyes = next((each for each in self._eyes if each.suit(views)), None) or Eyes(
            self._gpu, views
        )
        self._eyes = [eyes, *(each for each in self._eyes if each is not eyes)]
        while len(self._eyes) > _KEPT_EYES:
            self._eyes.pop().release()
        size = max(view.size[0] for view in views), max(view.size[1] for view in views)
        if not self._canvas or self._canvas[0].size != size:
            for each in self._canvas or ():
                each.release()
            self._canvas = Canvas(size, self._samples), Peeler(size)
        return eyes
