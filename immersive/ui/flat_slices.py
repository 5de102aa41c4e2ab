"""The three flat slices at a window's right edge."""

from functools import lru_cache

import numpy as np
from slimgui import imgui

from immersive.core.colours import LASER, Colour, srgb_bytes
from immersive.derived.flat_slices import Pane, Shown, flat_picture, panes_of
from immersive.layers.regions import colour_of
from immersive.scene import slicing
from immersive.scene.actions import Change
from immersive.scene.regions import section
from immersive.scene.state import Point, Region, point_of
from immersive.tools import flat_slices
from immersive.tools.session import Session
from immersive.ui import theme, widgets
from immersive.ui.context import Context
from immersive.ui.panel import FIXED

_PADDING, _HEADER = 6.0, 38.0  # Points.
_WIDEST = 0.2  # Of the window.
_CURSOR_GAP = 7.0
_ORDERS = {"radiological": "neurological", "neurological": "radiological"}

Corner = tuple[float, float]


def column_width(points: tuple[float, float]) -> float:
    """For an area of that size."""
    return min((points[1] - _HEADER - 4 * _PADDING) / 3, _WIDEST * points[0]) + 2 * _PADDING


@lru_cache(32)
def _packed(colour: Colour, alpha: int = 255) -> int:
    return int.from_bytes(bytes([*srgb_bytes(np.array(colour)).tolist(), alpha]), "little")


@lru_cache(64)
def _outline(region: Region, pane: Pane, position: float) -> np.ndarray:
    return pane.places_of(section(region, pane.axis, position))


class FlatSlices:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._drag: flat_slices.Drag | None = None
        self._dragged_to: Point | None = None

    def draw(self, session: Session, corner: Corner, width: float) -> Corner:
        """Returns its size."""
        imgui.set_next_window_pos(corner)
        imgui.set_next_window_size((width, 0))
        imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (_PADDING, _PADDING))
        imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (0, _PADDING))
        imgui.begin("Slices", flags=FIXED | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE)
        order = session.scene.slice_order
        if widgets.buttons([f"{order.capitalize()} order"]):
            session.do(Change("slice_order", _ORDERS[order]))
        for pane in panes_of(session.model, order):
            self._pane(session, pane, width - 2 * _PADDING)
        size = imgui.get_window_size()
        imgui.end()
        imgui.pop_style_var(2)
        return size

    def _pane(self, session: Session, pane: Pane, side: float) -> None:
        corner = np.array(imgui.get_cursor_screen_pos())
        imgui.invisible_button(pane.title, (side, side))
        self._respond(session, pane, (imgui.get_mouse_pos() - corner) / side)

        plane = session.scene.slice
        cursor = slicing.meeting_point(session.model, plane)
        position = cursor[pane.axis]
        shown = Shown(plane.image, plane.window, plane.level, plane.overlay, plane.blend)
        pixels = max(round(side * self._context.scale), 1)
        recipe = session.derived, pane, position, shown, pixels
        # The order is in the key, so that a picture never stands under the other order's letters.
        key = f"flat {pane.title} {session.scene.slice_order}"
        picture = session.derived.jobs.ask(key, flat_picture, *recipe, quick=True)

        drawing = imgui.get_window_draw_list()
        box = tuple(corner.tolist()), tuple((corner + side).tolist())
        drawing.push_clip_rect(*box, True)
        if picture is not None:
            self._context.draw_picture(pane.title, picture, drawing, *box)
        x, y = (corner + side * pane.places_of(np.array(cursor))).tolist()
        _cross(drawing, x, y, side)
        query = session.scene.query
        for region in flat_slices.shown_solids(session):
            if len(outline := corner + side * _outline(region, pane, position)):
                thickness = 3.0 if region.name == query.selected else 1.5
                colour = _packed(colour_of(region, query))
                drawing.add_polyline(outline.tolist(), colour, imgui.DrawFlags.CLOSED, thickness)
        _letters(drawing, pane, position, box[0], side)
        drawing.pop_clip_rect()

    def _respond(self, session: Session, pane: Pane, place: np.ndarray) -> None:
        if not (imgui.is_item_hovered() or imgui.is_item_active()):
            return
        position = slicing.meeting_point(session.model, session.scene.slice)[pane.axis]
        point = point_of(pane.points_at(place.clip(0, 1), position))
        if imgui.is_item_activated():
            self._drag = flat_slices.press(session, point)
        elif imgui.is_item_active() and self._drag and point != self._dragged_to:
            self._drag(point)
        elif wheel := imgui.get_io().mouse_wheel:
            flat_slices.scroll(session, point, pane.axis, wheel)
        self._dragged_to = point


def _cross(drawing: imgui.DrawList, x: float, y: float, reach: float) -> None:
    """Its middle is open, so that the place itself can be seen."""
    for across, down in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        start = x + across * _CURSOR_GAP, y + down * _CURSOR_GAP
        drawing.add_line(start, (x + across * reach, y + down * reach), _packed(LASER, 150), 1.2)


def _letters(
    drawing: imgui.DrawList, pane: Pane, position: float, corner: Corner, side: float
) -> None:
    where = f"{slicing.side_letter(np.eye(3)[pane.axis] * (position or 1))} {abs(position):.1f}"
    places = (0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1), (0, 1)
    for text, (across, down) in zip((*pane.letters, where), places, strict=True):
        width, height = imgui.calc_text_size(text)
        x = corner[0] + 4 + across * (side - width - 8)
        y = corner[1] + down * (side - height)
        drawing.add_rect_filled((x - 2, y + 2), (x + width + 2, y + height - 2), 0xA0000000, 4)
        colour = theme.MUTED if text is where else theme.TEXT
        drawing.add_text((x, y), imgui.color_convert_float4_to_u32(colour), text)
