"""A whole set of curves as tubes, culled and simplified for the view."""

from functools import partial

import numpy as np

from immersive.render.gl import GL, Blend, Resources, multi_draw_elements
from immersive.render.textures import VolumeTexture
from immersive.render.tube_layout import TubeLayout
from immersive.render.tube_programs import ANGULAR, PRISM_PIXELS, TubePrograms, TubeSet
from immersive.render.uniforms import Sight
from immersive.scene.state import Shape


class Tubes:
    """Call `plan` once a frame, then `draw` for each view."""

    def __init__(
        self, resources: Resources, programs: TubePrograms, maps: VolumeTexture, layout: TubeLayout, thinness: float
    ) -> None:
        self._programs = programs
        self._starts, self._tolerances = layout.starts, layout.tolerances
        self._centres = np.vstack([layout.spheres[:, :3].T, np.ones(len(layout.spheres))])
        self._radii = layout.spheres[:, 3].copy()
        points = resources.buffer_texture(GL.GL_RGBA32UI, layout.points)
        self._firsts = layout.firsts
        self._set = TubeSet(points, points, maps, layout.grid, thinness)
        self._vertices = resources.vertex_array()
        resources.buffer(GL.GL_ELEMENT_ARRAY_BUFFER, layout.indices)
        self._counts = np.zeros(len(self._radii), np.int32)
        self._offsets = np.zeros(len(self._radii), np.intp)
        self._addresses = self._counts.ctypes.data, self._offsets.ctypes.data
        self._near = self._planned = 0

    def plan(self, sight: Sight, radius: float, error: float, ranks: int, shape: Shape, highlighted: int) -> None:
        """Choose the cells and their detail once for all views, so both eyes see the same. `error` is in pixels."""
        rows = (int(self._firsts[highlighted]), int(self._firsts[highlighted + 1])) if highlighted >= 0 else (0, 0)
        self._set = self._set._replace(shape=shape, highlighted=rows)
        radius *= self._set.thinness * {"lines": 0, "tubes": 1}.get(shape, 2)
        error *= shape in ("tubes", "lines")  # Leaving points out would lose a hyperstreamline's twist.
        inside = (sight.planes @ self._centres).min(axis=1).max(axis=0) + self._radii
        apart = self._centres[:3] - sight.head[:, None]
        gaps = np.sqrt((apart * apart).sum(axis=0)) - self._radii
        bulk = gaps + 0.6 * self._radii  # Most of a cell lies well within its sphere.
        order = bulk.argsort()  # Front to back, so that hidden fragments are not shaded.
        # Empty cells go too: Mesa skips a whole multi-draw whose first count is zero.
        order = order[((inside > -2 * radius) & (self._starts[0, :, ranks] > self._starts[0, :, 0]))[order]]
        pixel = np.maximum(gaps[order], 0) / sight.pixels_per_tangent
        starts = self._starts[self._tolerances.searchsorted(error * pixel, "right") - 1, order]
        self._planned = len(order)
        self._counts[: len(order)], self._offsets[: len(order)] = starts[:, ranks] - starts[:, 0], 4 * starts[:, 0]
        self._near = int(
            bulk[order].searchsorted(radius * sight.pixels_per_tangent / (PRISM_PIXELS * max(2 * error, 1)))
        )
        if shape in ANGULAR:
            self._near = self._planned

    def draw(self, opacity: float, blend: Blend) -> None:
        GL.glBindVertexArray(self._vertices)
        for as_prisms, cells in ((True, (0, self._near)), (False, (self._near, self._planned))):
            if cells[1] > cells[0]:
                self._programs.draw(self._set, as_prisms, opacity, blend, partial(self._draw_cells, *cells))

    def _draw_cells(self, first: int, stop: int) -> None:
        counts, offsets = self._addresses[0] + 4 * first, self._addresses[1] + self._offsets.itemsize * first
        multi_draw_elements(GL.GL_TRIANGLE_STRIP, counts, GL.GL_UNSIGNED_INT, offsets, stop - first)
