"""Apply an action to a scene, and refuse one that would make a scene which no file could hold."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import cache, lru_cache
from types import UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin, get_type_hints

from pydantic import AfterValidator, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from immersive.scene.actions import Add, Change, Edit, Replace
from immersive.scene.state import Scene


class ActionError(ValueError):
    """An action does not fit the scene."""


class _Step(NamedTuple):
    """One part of a key. `kind` is the annotation of the value that it leads to."""

    name: str | int
    kind: Any
    rules: tuple[Any, ...]  # Functions that judge the value as a whole.
    most: int | None  # Items, if it is a list with a limit.


def applied(scene: Scene, action: Edit | Replace) -> Scene:
    """The new scene. What the action does not touch is the same object as before."""
    try:
        if isinstance(action, Replace):
            _validator(Scene)(action.scene)
            return action.scene
        return _edited(scene, _steps(action.key), action)
    except ValidationError as error:
        raise ActionError(f"{_subject(action)}: {error.errors()[0]['msg']}") from None
    except ValueError as error:
        raise ActionError(f"{_subject(action)}: {error}") from None
    except (LookupError, AttributeError, TypeError):
        raise ActionError(f"{_subject(action)}: the scene has no such part") from None


def _subject(action: Edit | Replace) -> str:
    return "scene" if isinstance(action, Replace) else action.key


def _edited(parent: Any, steps: tuple[_Step, ...], edit: Edit) -> Any:
    step = steps[0]
    is_record = not isinstance(parent, tuple | dict)
    value = getattr(parent, str(step.name)) if is_record else parent[step.name]
    value = _edited(value, steps[1:], edit) if steps[1:] else _new_value(value, step, edit)
    for rule in step.rules:
        value = rule(value)
    if is_record:
        record = object.__new__(type(parent))  # `dataclasses.replace` takes five times as long.
        vars(record).update(vars(parent), **{str(step.name): value})
        return record
    if isinstance(parent, dict):
        return parent | {step.name: value}
    index = int(step.name)
    return (*parent[:index], value, *parent[index + 1 :])


def _new_value(value: Any, step: _Step, edit: Edit) -> Any:
    if isinstance(edit, Change):
        return _validator(step.kind)(edit.value)
    item = _validator(_item_kind(step.kind))
    if isinstance(edit, Add):
        if step.most is not None and len(value) + len(edit.items) > step.most:
            raise ValueError(f"it holds at most {step.most:,}")
        return (*value, *map(item, edit.items))
    if not 0 <= edit.index < len(value):
        raise IndexError
    return (*value[: edit.index], *value[edit.index + 1 :])


@cache
def _validator(kind: Any) -> Any:
    return TypeAdapter(kind).validator.validate_python


@cache
def _fields(record: type) -> dict[str, Any]:
    return get_type_hints(record, include_extras=True)


def _bare(kind: Any) -> Any:
    """Without its limits, and without the None that it may also be."""
    while get_origin(kind) in (Annotated, Union, UnionType):
        kind = get_args(kind)[0]
    return kind


def _item_kind(kind: Any) -> Any:
    """Of a list. A point is a tuple too, but it is one value."""
    item, more = get_args(_bare(kind))[:2] if get_origin(_bare(kind)) is tuple else (None, None)
    if more is not Ellipsis:
        raise KeyError
    return item


@lru_cache(1024)
def _steps(key: str) -> tuple[_Step, ...]:
    steps = []
    kind: Any = Scene
    for part in key.split("."):
        name: str | int = part
        if is_dataclass(_bare(kind)):
            kind = _fields(_bare(kind))[part]
        elif get_origin(_bare(kind)) is Mapping:
            kind = get_args(_bare(kind))[1]
        elif part.isdecimal():
            name = int(part)
            kind = _item_kind(kind)
        else:
            raise KeyError
        notes = getattr(kind, "__metadata__", ())
        rules = tuple(note.func for note in notes if isinstance(note, AfterValidator))
        limits = [each for note in notes if isinstance(note, FieldInfo) for each in note.metadata]
        most = next((each.max_length for each in limits if hasattr(each, "max_length")), None)
        steps.append(_Step(name, kind, rules, most))
    return tuple(steps)


def prepare_checks(record: type = Scene) -> None:
    """Build every validator now, since each takes a part of a frame."""
    _validator(record)
    for kind in _fields(record).values():
        _validator(kind)
        for inner in (_bare(kind), *get_args(_bare(kind))):
            if isinstance(inner, type) and is_dataclass(inner):
                prepare_checks(inner)
