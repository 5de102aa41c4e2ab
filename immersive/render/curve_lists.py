"""Some of a layout's curves, as a short list of runs of its indices.

No geometry is uploaded again.
"""

import math
from dataclasses import dataclass

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.ranks import RANKS
from immersive.render.curve_layout import CurveLayout, Strips

RUN = 12  # Vertices. A whole piece in full detail is three runs.
UNCOLOURED = np.uint32(1)  # For a curve that is shown, with no colour or width of its own.
FULL_WIDTH = 50  # The alpha of a colour whose curve is as wide as others.


@dataclass(frozen=True, eq=False)
class CurveList:
    """`runs` (R, 2) uint32 is as `shaders/tube_point.glsl` reads it. `starts` is as the layout's.

    Hidden curves cast no shadow, so the baked `occlusion` falls from 1 with the share shown.
    `colours` is what it was listed from.
    """

    runs: np.ndarray
    starts: np.ndarray
    occlusion: float
    colours: np.ndarray


def list_curves(layout: CurveLayout, colours: np.ndarray) -> CurveList:
    """`colours` (M,) uint32 is each curve's sRGB, with its width as alpha. Zero hides it."""
    pieces = np.empty(len(layout.strips.curves), np.int64)
    count, runs = _find_pieces(layout.strips, colours, pieces)
    occlusion = math.sqrt(count / len(pieces))
    listed = CurveList(
        np.empty((runs, 2), np.uint32), np.empty_like(layout.starts), occlusion, colours
    )
    _list_runs(layout.strips, colours, pieces[:count], listed.runs, listed.starts)
    return listed


@kernel
def _find_pieces(strips: Strips, colours: np.ndarray, found: np.ndarray) -> tuple[int, int]:
    """List the pieces that are shown, and return their count and that of the runs they make."""
    count = runs = 0
    for piece in range(len(strips.curves)):
        if colours[strips.curves[piece]]:
            found[count] = piece
            count += 1
            for level in range(len(strips.bounds)):
                runs += (
                    strips.bounds[level, piece + 1] - strips.bounds[level, piece] - 1
                ) // RUN + 1
    return count, runs


@kernel
def _list_runs(
    strips: Strips, colours: np.ndarray, pieces: np.ndarray, runs: np.ndarray, starts: np.ndarray
) -> None:
    used = 0
    for level in range(len(starts)):
        place = 0
        for group in range(len(strips.groups) - 1):
            starts[level, group // RANKS, group % RANKS] = RUN * used
            while place < len(pieces) and pieces[place] < strips.groups[group + 1]:
                piece = pieces[place]
                curve = strips.curves[piece]
                brightness = int(16 * (curve * 0.7548776662 % 1))
                stop = strips.bounds[level, piece + 1]
                for first in range(strips.bounds[level, piece], stop, RUN):
                    # Both are even, so they are halved to make room.
                    runs[used, 0] = first << 6 | min(RUN, stop - first) << 3 | brightness
                    runs[used, 1] = colours[curve]
                    used += 1
                place += 1
            starts[level, group // RANKS, RANKS] = RUN * used
