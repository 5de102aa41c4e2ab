"""One model being looked at: its scene, its history, and what the tools have to say."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from immersive.core.devices import Stage
from immersive.derived.grouping import Grouping
from immersive.derived.live_tracing import LiveTracing
from immersive.derived.selection import Selection
from immersive.derived.volumes.sampling import volume_images
from immersive.model.model import FA_AND_V1, Model
from immersive.scene.actions import Action, Change, Command, changed
from immersive.scene.history import History
from immersive.scene.placement import Placed, orbit_camera, place, table_of
from immersive.scene.slicing import slice_images
from immersive.scene.state import Colouring, Orbit, Point, Scene, VolumeStyle

_NOTICE_SECONDS = 5.0
_READING_SPEED = 15  # Letters a second.


def colourings(model: Model) -> tuple[Colouring, ...]:
    if "tensor" not in model.volumes:
        return (*(("linearity",) if "cl" in model.curves["tubes"].point_data else ()), "direction", "tract")
    if model.gradients.get("source") == FA_AND_V1:
        return "linearity", "direction", "fa", "ra", "tract"
    return "linearity", "direction", "fa", "ra", "md", "tract"


def fitted_to(scene: Scene, model: Model) -> Scene:
    """A scene that was saved with another model may ask for an image or a colouring that this one lacks."""
    images = slice_images(model)
    if scene.tubes.colour not in colourings(model):
        scene = changed(scene, Change("tubes.colour", "direction"))
    if "tensor" not in model.volumes and scene.tubes.shape not in ("tubes", "lines"):
        scene = changed(scene, Change("tubes.shape", "tubes"))
    if scene.volume.image not in volume_images(model) or (
        scene.volume.space == "triangle" and not model.has_true_tensors
    ):
        scene = changed(scene, Change("volume", VolumeStyle(next(iter(volume_images(model))))))
    return scene if scene.slice.image in images else changed(scene, Change("slice.image", next(iter(images))))


class Session:
    """Tools read it and call `do`. Commands that reach beyond the scene wait in `requests`.

    A study narrows what it `permits`, and has a `witness` told of each action that was taken.
    """

    def __init__(self, model: Model, stage: Stage, scene: Scene) -> None:
        self.model = model
        self.stage = stage
        self.scene = fitted_to(scene, model)
        self.history = History(self.scene)
        self.requests: list[Command] = []
        self.permits: Callable[[Action], bool] = lambda action: True
        self.witness: Callable[[Action], None] | None = None
        self.time = 0.0
        self.selection, self.live = Selection(model), LiveTracing(model)
        self.grouping = Grouping(model)
        self.probe: Point | None = None
        # Where a walking viewer's play area lies in the room. Not in the scene: only they may move it.
        self.stance = np.eye(4)
        self._placed: tuple[object, object, Placed] | None = None
        self._notice, self._notice_time = "", 0.0

    def do(self, action: Action) -> None:
        if not self.permits(action):
            return
        if isinstance(action, Change):
            self.scene = changed(self.scene, action)
        elif action.name == "undo":
            self.scene = self.history.undo(self.scene)
        elif action.name == "redo":
            self.scene = self.history.redo(self.scene)
        elif action.name == "home":
            self.scene = replace(self.scene, placement=None, orbit=Orbit())
        else:
            self.requests.append(action)
        if self.witness:
            self.witness(action)

    def start_from(self, scene: Scene) -> None:
        """Replace the whole scene, and forget the history."""
        self.scene = fitted_to(scene, self.model)
        self.history = History(self.scene)

    def show(self, scene: Scene) -> None:
        """Replace the whole scene, as one step that can be undone."""
        self.history.settle(self.scene)
        self.scene = fitted_to(scene, self.model)

    @property
    def placed(self) -> Placed:
        if not self._placed or self._placed[0] is not self.scene.placement or self._placed[1] is not self.stage:
            self._placed = (self.scene.placement, self.stage, place(self.model, self.stage, self.scene.placement))
        return self._placed[2]

    @property
    def room_from_tracking(self) -> np.ndarray:
        return orbit_camera(self.placed, self.scene.orbit) if self.stage.travel == "orbit" else self.stance

    @property
    def table(self) -> tuple[float, float]:
        """Its top's height and radius in metres. The radius is zero once the model has grown around it."""
        height, radius = table_of(self.model, self.stage)
        return height, radius if self.scene.room and self.placed.radius < 1.8 * radius else 0.0

    def notify(self, text: str) -> None:
        self._notice, self._notice_time = text, self.time

    @property
    def notice(self) -> str:
        lasts = max(_NOTICE_SECONDS, len(self._notice) / _READING_SPEED)
        return self._notice if self.time - self._notice_time < lasts else ""
