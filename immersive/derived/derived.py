"""All that is worked out from one model, and kept for as long as it is open."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from immersive.core.jobs import Jobs
from immersive.derived import masks
from immersive.derived.grouping import Grouping
from immersive.derived.live_tracing import LiveTracing
from immersive.derived.selection import Selections
from immersive.model.model import Model
from immersive.scene.state import Bundles

Result = TypeVar("Result")


class Derived:
    """Its parts work on the caller's thread. A frame asks for what is slow through `jobs`."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.bakes_occlusion = False  # Into each set of curves, as the plain look has it.
        self.jobs = Jobs()
        self.selections = Selections(model)
        self.selection = self.selections.pathways
        self.grouping = Grouping(model)
        self.live = LiveTracing(model)

    def warm_up(self) -> None:
        """Work out what the tools and the panel read directly. Any thread may call this."""
        for selection in self.selections.every:
            _ = selection.index, selection.fingerprint, selection.properties
        _ = self.live.field, self.model.midplane
        masks.mask_centres(self.model)
        if self.model.tree:
            self.grouping.cut(Bundles())


def once_per_model(work: Callable[..., Result]) -> Callable[..., Result]:
    """Remember `work(derived, …)` for as long as that model is open, whichever thread asks."""
    results: WeakKeyDictionary[Derived, dict[Any, Result]] = WeakKeyDictionary()

    @wraps(work)
    def remembered(derived: Derived, *arguments: Any) -> Result:
        own = results.setdefault(derived, {})
        if arguments not in own:
            own.setdefault(arguments, work(derived, *arguments))
        return own[arguments]

    return remembered
