"""Trace from the pointer as it hovers, and keep the seeds with a click or a stroke."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from immersive.derived.live_tracing import seeds_around
from immersive.layers.layer import Part, Preview
from immersive.layers.pathways import TRACTS
from immersive.layers.seeded import KEPT_SEEDS
from immersive.layers.slice import SLICE
from immersive.model.model import Model
from immersive.scene.actions import Add
from immersive.scene.state import MAX_SEEDS, MAX_SURFACE_SEEDS, Point, point_of
from immersive.tools import editing
from immersive.tools.session import Session
from immersive.tools.tool import Gesture, Pointer, Tool

_STROKE_SPACING = 0.8  # mm in an adult
_MOST_SEEDS_A_FRAME = 30
_LISTS = {"surface": "surfaces", "coupled": "coupled"}  # Other modes seed `fibres`.


def keep_seeds(session: Session, seeds: tuple[Point, ...], kind: str = "fibres") -> None:
    most = MAX_SEEDS if kind == "fibres" else MAX_SURFACE_SEEDS
    if len(getattr(session.scene.seeding, kind)) + len(seeds) > most:
        session.notify(f"A scene holds {most:,} of these seeds. Clear them on the Seed page.")
    else:
        session.do(Add(f"seeding.{kind}", seeds))
        session.do(TRACTS.switched(True))


class _Stroke(Gesture):
    """Seeds at even steps along the pointer's path."""

    needs_hit = True

    def __init__(self, session: Session) -> None:
        self._session = session
        self._last: Point | None = None

    def drag(self, pointer: Pointer) -> None:
        last = self._last
        target = pointer.target
        spacing = _STROKE_SPACING * self._session.model.scale
        if target is None or (last and math.dist(last, target) < spacing):
            return
        path = np.array([target])
        # A long jump is the laser slipping from one thing to another, not a stroke.
        if last and (count := int(math.dist(last, target) / spacing)) <= _MOST_SEEDS_A_FRAME:
            path = np.linspace(last, target, count + 1)[1:]
        keep_seeds(self._session, tuple(map(point_of, path.round(3).tolist())))
        self._last = target


class TensorTool(Tool):
    """One that reads the tensors at a point, which is usually on the slice."""

    page = "Seed"

    @classmethod
    def suits(cls, model: Model) -> bool:
        return "tensor" in model.volumes

    @classmethod
    def choose(cls, session: Session) -> None:
        super().choose(session)
        session.do(SLICE.switched(True))
        editing.show_overview(session, False)

    def pickable(self, parts: list[Part]) -> Sequence[Part]:
        """Or each seed would land on the fibre of the one before."""
        return [part for part in parts if part is not KEPT_SEEDS]


class SeedTool(TensorTool):
    name = "seed"

    def _seeds_at(self, target: Point) -> tuple[str, tuple[Point, ...]]:
        seeding = self.session.scene.seeding
        kind = _LISTS.get(seeding.mode, "fibres")
        if seeding.mode == "region":
            return kind, seeds_around(target, seeding.radius * self.session.model.scale)
        return kind, (point_of(round(value, 3) for value in target),)

    def hover(self, pointer: Pointer | None) -> Preview:
        if not pointer or not pointer.target:
            return Preview()
        kind, seeds = self._seeds_at(pointer.target)
        lists = {"fibres": (), "surfaces": (), "coupled": (), kind: seeds}
        return Preview(seeds=replace(self.session.scene.seeding, **lists))  # type: ignore[arg-type]

    def press(self, pointer: Pointer) -> Gesture | None:
        if self.session.scene.seeding.mode != "stroke" or not pointer.target:
            return None
        stroke = _Stroke(self.session)
        stroke.drag(pointer)
        return stroke

    def click(self, pointer: Pointer) -> None:
        if pointer.target:
            kind, seeds = self._seeds_at(pointer.target)
            keep_seeds(self.session, seeds, kind)
