"""What the viewer tells the panel that is not in the scene."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Card:
    """One thing to read or answer: a `scale` with words for its `ends`, `options`, or with neither, free text.

    It takes the panel's place, unless it goes `with_tools`. While `waiting`, it takes no answer.
    """

    title: str
    text: str
    options: tuple[str, ...] = ()
    scale: tuple[int, int] | None = None
    ends: tuple[str, str] = ("", "")
    ranked: bool = False
    legend: str = ""
    footer: str = ""
    waiting: bool = False
    with_tools: bool = False


@dataclass
class Status:
    panel_open: bool = True
    help_open: bool = False
    lowered_detail: str = ""  # Why the picture has less than it might, if it has.
    recovered_scene: bool = False  # A scene from a run that ended badly is on offer.
    scene_files: list[Path] = field(default_factory=list)
    sign: str = ""
    opening: str = ""  # The progress of a file that is being opened.
    tooltip: str = ""
    card: Card | None = None
