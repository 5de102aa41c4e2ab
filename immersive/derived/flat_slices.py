"""The three flat slices of a window: where each lies, which way round it is, and its picture."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from immersive.core.volume import Volume
from immersive.derived.derived import Derived, once_per_model
from immersive.derived.images import displayed
from immersive.derived.overlays import overlay_of
from immersive.model.model import Model
from immersive.scene.slicing import side_letter
from immersive.scene.state import Point, point_of

_MARGIN = 1.12


class Pane(NamedTuple):
    """A square across `axis`, of `side` mm about `centre`. `right` and `up` are RAS+ unit vectors.

    A place on it is two shares of its side, from its top left.
    """

    title: str
    axis: int
    right: Point
    up: Point
    centre: Point
    side: float

    @property
    def letters(self) -> tuple[str, ...]:
        """At its left, right, top and bottom."""
        right, up = np.array([self.right, self.up])
        ways = -right, right, up, -up
        return tuple(map(side_letter, ways))

    def points_at(self, places: np.ndarray, position: float) -> np.ndarray:
        """(..., 3) RAS+ mm, from places (..., 2), when it lies at `position` along its axis."""
        points = self.centre + self.side * (places - 0.5) @ (self.right, np.negative(self.up))
        points[..., self.axis] = position
        return points

    def places_of(self, points: np.ndarray) -> np.ndarray:
        axes = np.array([self.right, np.negative(self.up)]).T
        return 0.5 + (points - self.centre) @ axes / self.side


@lru_cache(2)
def panes_of(model: Model, order: str) -> tuple[Pane, ...]:
    """In radiological order the patient's left is on the right. The nose points left in both."""
    across = (-1.0 if order == "radiological" else 1.0), 0.0, 0.0
    square = point_of(model.centre), 2 * _MARGIN * model.radius
    return (
        Pane("Axial", 2, across, (0.0, 1.0, 0.0), *square),
        Pane("Coronal", 1, across, (0.0, 0.0, 1.0), *square),
        Pane("Sagittal", 0, (0.0, -1.0, 0.0), (0.0, 0.0, 1.0), *square),
    )


class Shown(NamedTuple):
    """As the scene's slice has them."""

    image: str
    window: float
    level: float
    overlay: str
    blend: float


@once_per_model
def _displayed(derived: Derived, name: str) -> Volume:
    return displayed(derived.model, name)


def _sampled(volume: Volume, points: np.ndarray) -> np.ndarray:
    """(N, channels), trilinear."""
    channels = np.moveaxis(volume.data.reshape(*volume.shape, -1), 3, 0)
    return np.column_stack(
        [volume.with_data(np.asarray(each, np.float32)).interpolated(points) for each in channels]
    )


def flat_picture(
    derived: Derived, pane: Pane, position: float, shown: Shown, pixels: int
) -> np.ndarray:
    """(pixels, pixels, 3) uint8 sRGB, top row first, with the greys of the slice in the model."""
    steps = (np.arange(pixels) + 0.5) / pixels
    points = pane.points_at(np.stack(np.meshgrid(steps, steps), axis=2), position).reshape(-1, 3)
    values = _sampled(_displayed(derived, shown.image), points)
    colours = ((values - shown.level) / shown.window + 0.5).clip(0, 1) * np.ones(3)
    if shown.overlay:
        overlay = overlay_of(derived, shown.overlay)
        mixed = _sampled(overlay, points) if shown.overlay == "v1" else overlay.nearest(points)
        mixed = mixed * (shown.blend / 255)
        colours = colours * (1 - mixed[:, 3:]) + mixed[:, :3]
    return np.rint(255 * colours).astype(np.uint8).reshape(pixels, pixels, 3)
