"""Views through physical screens, by the generalised perspective of Kooima (2008),
and the room around them.
"""

import numpy as np

from immersive.core.devices import Ray, Stage, View
from immersive.core.transforms import compose
from immersive.displays.profile import Profile, Screen
from immersive.scene.state import point_of

_NEAREST = 0.005  # m from the glass; nearer, or behind it, there is no frustum.
_BEHIND_THE_GLASS = 0.10  # m to the model's centre: a life-size brain just clears the screen.


class Glass:
    """A screen, or the part of it that a window covers: `region` is left, bottom,
    width and height, 0 to 1.
    """

    def __init__(
        self, screen: Screen, region: tuple[float, float, float, float] = (0, 0, 1, 1)
    ) -> None:
        self._axes = screen.axes
        (width, height) = screen.size
        self._corner = screen.lower_left + self._axes @ (region[0] * width, region[1] * height, 0)
        self._size = region[2] * width, region[3] * height

    def view(self, eye: np.ndarray, pixels: tuple[int, int]) -> View:
        x, y, z = ((eye - self._corner) @ self._axes).tolist()
        z = max(z, _NEAREST)
        tangents = -x / z, (self._size[0] - x) / z, -y / z, (self._size[1] - y) / z
        return View(compose(self._axes, self._corner + self._axes @ (x, y, z)), tangents, pixels)

    def meet(self, ray: Ray) -> tuple[float, float, float] | None:
        """Where a ray from the front crosses its plane: across and down, 0 to 1 within it; and
        metres along the ray.
        """
        origin = (ray.origin - self._corner) @ self._axes
        direction = ray.direction @ self._axes
        if origin[2] <= 0 or direction[2] > -1e-3:
            return None
        distance = float(-origin[2] / direction[2])
        x, y, _ = (origin + distance * direction).tolist()
        return x / self._size[0], 1 - y / self._size[1], distance


def eyes_of(profile: Profile, head: np.ndarray) -> list[np.ndarray]:
    """One point, or the left eye and the right. They turn and roll with the head."""
    if profile.stereo == "off":
        return [head[:3, 3]]
    return [head[:3, 3] + side * profile.eye_distance / 2 * head[:3, 0] for side in (-1, 1)]


def eye_size(stereo: str, size: tuple[int, int]) -> tuple[int, int]:
    """The pixels that one eye has of a picture of `size`."""
    width, height = size
    return -(-width // 2) if stereo.startswith("side-by-side") else width, -(
        -height // 2
    ) if stereo == "top-bottom" else height


def head_at(profile: Profile, position: np.ndarray) -> np.ndarray:
    """The pose of a head there that is square to the first screen."""
    return compose(profile.screen[0].axes, position)


def stage_of(profile: Profile) -> Stage:
    """In a CAVE the room's walls are the screens.

    At a desk the room is a box that opens at the screen's edges.
    """
    (low, high) = profile.bounds
    first = profile.screen[0]
    rest = profile.resting_place
    out = first.axes[:, 2]
    if profile.surrounds:
        home = rest - out * ((rest - first.centre) @ out) / 2 - (0, 0.3, 0)
    else:
        home = first.centre - _BEHIND_THE_GLASS * profile.model_scale * out
        depth = max(0.7 * first.size[0], 3 * _BEHIND_THE_GLASS * profile.model_scale)
        low = np.minimum(low, low - depth * out)
        high = np.maximum(high, high - depth * out)
    return Stage(
        "fixed",
        point_of(low),
        point_of(high),
        profile.model_centre or point_of(home),
        home_radius=None,
        home_scale=profile.model_scale,
        flat_labels=len(profile.screen) == 1,
    )
