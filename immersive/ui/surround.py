"""What a screen shows around the model besides the panel: the legend, and in a window the six sides
and the flat slices.
"""

from functools import lru_cache

from slimgui import imgui

from immersive.input.held_panel import POINTS
from immersive.layers.named import NAMED_TRACTS
from immersive.scene.actions import Change
from immersive.scene.placement import SIDE_VIEWS
from immersive.tools.session import Session
from immersive.tools.views import look_from
from immersive.ui import widgets
from immersive.ui.context import Context
from immersive.ui.flat_slices import FlatSlices, column_width
from immersive.ui.legends import legend_strip
from immersive.ui.panel import FIXED
from immersive.ui.status import Status

MARGIN = 14  # Points.
_LEGEND_TEXT = 17
_BAR = 500.0, 43.0
_LABELS = 230  # For a column of the tracts' labels.
_NARROWEST = POINTS[0] + _BAR[0] + 4 * MARGIN  # With less room, there is only the panel.
_SIDES = [side.capitalize() for side in SIDE_VIEWS]

Box = tuple[float, float, float, float]  # Left, top, width and height.
_strip = lru_cache(1)(legend_strip)


def _has_tools(session: Session, status: Status, width: float) -> bool:
    """A study's window has none of them, whatever its look."""
    is_window = session.stage.travel == "orbit" and status.panel_open and not status.card
    return is_window and width > _NARROWEST


def _column(session: Session, points: tuple[float, float]) -> float:
    """How wide the flat slices are, which is zero where they would leave the model no room."""
    width = column_width((points[0], points[1] - 2 * MARGIN))
    fits = points[0] - width > _NARROWEST and width > 80
    return width if session.scene.flat_slices and fits else 0.0


def covered(session: Session, status: Status, points: tuple[float, float]) -> tuple[float, float]:
    """How many points at the left and at the right the model should keep clear of."""
    if not _has_tools(session, status, points[0]):
        return (POINTS[0] + MARGIN) * (status.panel_open and points[0] > 2 * POINTS[0]), 0.0
    scene = session.scene
    has_labels = scene.named.labels and NAMED_TRACTS.alpha(scene) > 0
    return POINTS[0] + MARGIN, _column(session, points) + MARGIN + _LABELS * has_labels


class Surround:
    """`boxes` are where it takes the mouse, and `free` is the area that is left, as last drawn."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._slices = FlatSlices(context)
        self.boxes: list[Box] = []
        self.free: Box = 0.0, 0.0, 0.0, 0.0

    def draw(self, session: Session, status: Status, points: tuple[float, float]) -> None:
        left = (POINTS[0] + MARGIN) * status.panel_open
        right, top, bottom = points[0], 0.0, points[1]
        self.boxes = []
        session.shows_cursor = False
        if _has_tools(session, status, points[0]):
            if width := _column(session, points):
                right -= width + MARGIN
                self.boxes.append(
                    (right, MARGIN, *self._slices.draw(session, (right, MARGIN), width))
                )
                session.shows_cursor = True
            self.boxes.append(((left + right - _BAR[0]) / 2, MARGIN, *_BAR))
            _sides(session, self.boxes[-1], bool(width))
            top = MARGIN + _BAR[1]
        if legend := session.legend():
            scale = self._context.scale
            most = round((right - left - 2 * MARGIN) * scale)
            strip = _strip(legend, max(round(_LEGEND_TEXT * scale), 6), most, False)
            rows, columns = strip.shape[:2]
            # On whole pixels, or its text would be blurred.
            x = round(((left + right) * scale - columns) / 2) / scale
            bottom = round((bottom - MARGIN) * scale - rows) / scale
            corners = (x, bottom), (x + columns / scale, bottom + rows / scale)
            self._context.draw_picture("legend", strip, imgui.get_background_draw_list(), *corners)
        self.free = left, top, right - left, bottom - top


def _sides(session: Session, box: Box, has_slices: bool) -> None:
    imgui.set_next_window_pos(box[:2])
    imgui.set_next_window_size(box[2:])
    imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (6, 6))
    imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (0, 4))
    imgui.begin("Sides", flags=FIXED)
    clicked = widgets.buttons([*_SIDES, "Slices"], "Slices" * has_slices, equal=False)
    imgui.end()
    imgui.pop_style_var(2)
    if clicked == "Slices":
        session.do(Change("flat_slices", not session.scene.flat_slices))
    elif clicked:
        look_from(session, clicked.lower())
