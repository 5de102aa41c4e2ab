"""One model's draw list and pick targets, kept up to date by asking only the parts
that must change.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, cast

from immersive.core.jobs import NotReadyError
from immersive.derived.derived import Derived
from immersive.layers import table
from immersive.layers.layer import Inputs, Part, Preview
from immersive.layers.legend import Key, Legend
from immersive.layers.light import LIGHT, light_among
from immersive.layers.picking import Candidates
from immersive.render.drawables import Drawable
from immersive.scene.state import Document


class _Watched:
    """Stands for a value, and notes which of its fields are read."""

    def __init__(self, value: object, reads: set[str]) -> None:
        self._value = value
        self._reads = reads

    def __getattr__(self, name: str) -> Any:
        """Only for the first read of each."""
        self._reads.add(name)
        found = vars(self)[name] = getattr(self._value, name)
        return found


@dataclass(eq=False)
class _Answer:
    """What a part gave, and the fields and jobs that it depends on."""

    values: tuple[Any, ...] = ()
    reads: set[str] = field(default_factory=set)
    jobs: set[str] = field(default_factory=set)
    is_stale: bool = True


class LayerStack:
    """`draw_list` is edited in place. `version` rises whenever any part may have changed."""

    def __init__(self, derived: Derived) -> None:
        self._derived = derived
        self._parts = table.all_parts()
        self._drawn = {part: _Answer() for part in self._parts}
        self._picked = {part: _Answer() for part in self._parts}
        self._lit = _Answer()
        self._legend = _Answer()
        self._readers: dict[str, set[_Answer]] = {"is_dragging": set()}  # By field or job.
        self._scene = Document()
        self._preview = Preview()
        self.draw_list: dict[str, tuple[Drawable, ...]] = {}
        self.version = 0

    def follow(self, scene: Document, preview: Preview) -> None:
        changed = self._derived.jobs.collect()
        if scene is not self._scene:
            before = vars(self._scene)
            changed.update(
                [name for name, value in vars(scene).items() if before.get(name) is not value]
            )
            self._scene = scene
        if preview != self._preview:
            pairs = zip(preview._fields, preview, self._preview, strict=True)
            changed.update([name for name, new, old in pairs if new != old])
            self._preview = preview
        if self.version and self._readers.keys().isdisjoint(changed):
            return
        self.version += 1
        for name in changed:
            for answer in self._readers.get(name, ()):
                answer.is_stale = True
        for part, answer in self._drawn.items():
            if answer.is_stale:
                self.draw_list[part.name] = self._ask(answer, partial(_drawables, part))
                self._lit.is_stale |= part.casts_shadows
        if self._lit.is_stale and not preview.is_dragging:
            light = self._ask(self._lit, self._light)
            lit_by = self.draw_list.get(LIGHT)
            if lit_by is None or list(map(id, light)) != list(map(id, lit_by)):
                self.draw_list[LIGHT] = light

    def _light(self, inputs: Inputs) -> Iterable[Drawable]:
        """It stays as it is during a drag, and until a new one has been worked out."""
        casting = (answer.values for part, answer in self._drawn.items() if part.casts_shadows)
        return light_among(inputs, itertools.chain.from_iterable(casting))

    def legend(self) -> Legend:
        """As of the last `follow`, or of the start of a drag, which seldom changes it."""
        if self._legend.is_stale and not self._preview.is_dragging:
            self._ask(self._legend, self._keys)
        return self._legend.values

    def _keys(self, inputs: Inputs) -> Iterable[Key]:
        shown = (part for part in self._parts if inputs.scene.look.legend and part.is_shown(inputs))
        return dict.fromkeys(key for part in shown for key in part.legend(inputs))

    def candidates(self, parts: Sequence[Part]) -> Candidates:
        """What a pointer can meet among these parts, as of the last `follow`."""
        found = []
        for part in parts:
            answer = self._picked[part]
            targets = self._ask(answer, part.targets) if answer.is_stale else answer.values
            found += [(part, target) for target in targets]
        return found

    def _ask(self, answer: _Answer, question: Callable[[Inputs], Iterable[Any]]) -> tuple[Any, ...]:
        jobs = self._derived.jobs
        reads: set[str] = set()
        scene = cast(Document, _Watched(self._scene, reads))
        preview = cast(Preview, _Watched(self._preview, reads))
        asked = jobs.asked = set()
        try:
            answer.values = tuple(question(Inputs(self._derived, scene, preview)))
        except NotReadyError:
            asked |= answer.jobs
        jobs.asked = set()
        dropped = answer.jobs - asked
        reads |= asked
        if reads != answer.reads:
            self._note_reads(answer, reads)
        answer.jobs = asked
        answer.is_stale = False
        for key in dropped:
            if not any(key in each.jobs for each in self._drawn.values()):
                jobs.abandon(key)
        return answer.values

    def _note_reads(self, answer: _Answer, reads: set[str]) -> None:
        for name in answer.reads - reads:
            self._readers[name].discard(answer)
        for name in reads:
            self._readers.setdefault(name, set()).add(answer)
        answer.reads = reads


def _drawables(part: Part, inputs: Inputs) -> Iterable[Drawable]:
    return part.drawables(inputs) if part.is_shown(inputs) else ()
