"""A run's guesses and doubts. Each is logged at once, and kept for the model that the run makes."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from immersive.core.errors import InputError, sentence

TRACING = "Tracing"  # As a source. Its warnings lapse when the model is traced again.
NAMING = "Naming"  # Likewise, when its tracts are named again.

log = logging.getLogger(__name__)


class RunWarning(NamedTuple):
    source: Path | str
    text: str


_collected: ContextVar[list[RunWarning] | None] = ContextVar("collected", default=None)
_originals: ContextVar[tuple[tuple[Path, Path], ...]] = ContextVar("originals", default=())


def warn(source: Path | str, text: str) -> None:
    """`source` is a file, an option or a stage.

    `text` is stored, so it may hold no name: that may be a patient's.
    """
    warning = RunWarning(_original_of(source), sentence(text))
    collected = _collected.get()
    if collected is not None:
        if warning in collected:
            return
        collected.append(warning)
    log.warning("%s: %s", *warning)


@contextmanager
def collecting() -> Iterator[list[RunWarning]]:
    """The warnings of this thread and of its workers, whatever the logging's level."""
    collected: list[RunWarning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def _original_of(source: Path | str) -> Path | str:
    for scratch, original in reversed(_originals.get()):
        if isinstance(source, Path) and source.is_relative_to(scratch):
            source = original
    return source


@contextmanager
def standing_for(original: Path, scratch: Path) -> Iterator[None]:
    """Warnings and errors about the temporary files in `scratch` name the user's
    `original` instead.
    """
    token = _originals.set((*_originals.get(), (scratch, original)))
    try:
        yield
    except InputError as error:
        error.args = (_original_of(error.args[0]), *error.args[1:])
        raise
    finally:
        _originals.reset(token)
