"""What every layer is, and what it is given to read."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from immersive.core.curves import Curves
from immersive.core.mesh import Mesh
from immersive.derived.derived import Derived
from immersive.layers.legend import Key
from immersive.layers.targets import Target
from immersive.model.model import Model
from immersive.render.drawables import Drawable
from immersive.scene.actions import Change
from immersive.scene.clipping import Kind
from immersive.scene.state import Document, LayerState, Lens, Point, Seeding

Result = TypeVar("Result")
_SOLID_ENOUGH = 0.3  # A pointer passes through fainter layers.


class Outlook(NamedTuple):
    """Roughly which ways are right and up for the viewer, as unit vectors in RAS+."""

    right: Point = (-1.0, 0.0, 0.0)
    up: Point = (0.0, 0.0, 1.0)
    is_left_covered: bool = False  # By the panel.
    is_above_slice: bool = False  # On the side that its normal points to.
    is_on_paper: bool = False  # So text must be dark.


class Preview(NamedTuple):
    """What a tool shows under its pointer. It is in no scene, and it is never saved."""

    seeds: Seeding | None = None
    probe: Point | None = None
    string: int | None = None
    regions: bool = False
    lens: Lens | None = None
    # The session fills these in.
    outlook: Outlook = Outlook()
    is_dragging: bool = False
    shows_cursor: bool = False


class Inputs(NamedTuple):
    """A part is asked again only when something changes that it read from here, or asked for."""

    derived: Derived
    scene: Document
    preview: Preview

    @property
    def model(self) -> Model:
        return self.derived.model

    def need(
        self, key: str, work: Callable[..., Result], *arguments: Any, quick: bool = False
    ) -> Result:
        """`work(*arguments)`, from another thread. Until it is there, the part stays as it was."""
        return self.derived.jobs.need(key, work, *arguments, quick=quick)


class PrintedCurves(NamedTuple):
    curves: Curves
    colour: np.ndarray | None = None  # Linear RGB. Without one, the scene's colouring holds.


class Part:
    """Something in the picture. It keeps no state, and its methods must return within a frame."""

    name: str
    clipped_as: Kind = "fibres"
    casts_shadows = True  # One that follows the pointer changes too often.

    def is_shown(self, inputs: Inputs) -> bool:
        return True

    def drawables(self, inputs: Inputs) -> Iterable[Drawable]:
        raise NotImplementedError

    def legend(self, inputs: Inputs) -> Iterable[Key]:
        """What its colours mean, while it is shown."""
        return ()

    def stops_pointer(self, scene: Document) -> bool:
        return False

    def targets(self, inputs: Inputs) -> Iterable[Target]:
        """What a pointer can meet."""
        return ()

    def warm_up(self, derived: Derived) -> Iterable[Drawable]:
        """Do what its first use would wait for, on any thread.

        What it returns is uploaded ahead.
        """
        return ()


class Layer(Part):
    """A part that the user switches and fades: in the panel, with `--show` and in scene files."""

    title: str
    default = LayerState()
    listed_when_absent = False  # In the panel, for a model that lacks it.
    listed_when_hidden = True  # Or else another page switches it on.

    def exists(self, model: Model) -> bool:
        """Whether this model has anything for it to show."""
        return True

    def state(self, scene: Document) -> LayerState:
        return scene.layers.get(self.name, self.default)

    def alpha(self, scene: Document) -> float:
        return self.state(scene).alpha

    def switched(self, visible: bool) -> Change:
        return Change(f"layers.{self.name}.visible", visible)

    def is_shown(self, inputs: Inputs) -> bool:
        return bool(self.alpha(inputs.scene)) and self.exists(inputs.model)

    def stops_pointer(self, scene: Document) -> bool:
        return self.alpha(scene) >= _SOLID_ENOUGH

    def printed(self, derived: Derived, scene: Document) -> Iterable[PrintedCurves | Mesh]:
        """What it adds to a 3D print, if it is shown. A mesh has the vertex data `colour`."""
        return ()
