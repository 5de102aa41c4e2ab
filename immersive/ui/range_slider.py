"""A slider with two ends, over a histogram."""

from slimgui import imgui

from immersive.derived.properties import Property
from immersive.scene.state import Range
from immersive.ui import theme

_HEIGHT, _INSET = 44.0, 7.0
_INSIDE, _OUTSIDE, _GROUND, _HANDLE = map(
    imgui.color_convert_float4_to_u32,
    (theme.ACCENT_BRIGHT, (0.33, 0.36, 0.42, 1), (0.13, 0.145, 0.185, 1), theme.TEXT),
)


class RangeSlider:
    def __init__(self, title: str, unit: str) -> None:
        self._title = title
        self._unit = unit
        self._held = 0

    def __call__(self, measured: Property, span: Range) -> Range:
        """A press takes the nearer end. An end that is pushed to the edge is open."""
        low, high = (f"{end:.3g}" if end is not None else "" for end in span)
        reading = (
            f"{low} to {high}"
            if low and high
            else f"over {low}"
            if low
            else f"under {high}"
            if high
            else ""
        )
        imgui.text_disabled(self._title)
        imgui.same_line(170)
        imgui.text(f"{reading} {self._unit}" if reading else "any")
        (left, top) = imgui.get_cursor_screen_pos()
        width = imgui.get_content_region_avail()[0]
        imgui.invisible_button(self._title, (width, _HEIGHT))
        start, length = left + _INSET, width - 2 * _INSET
        shares = [
            float(side) if end is None else min(max(end / measured.limit, 0), 1)
            for side, end in enumerate(span)
        ]
        if imgui.is_item_active():
            pointed = min(max((imgui.get_mouse_pos()[0] - start) / length, 0.0), 1.0)
            if imgui.is_item_activated():
                self._held = int(pointed > sum(shares) / 2)
            shares[self._held] = (max if self._held else min)(pointed, shares[1 - self._held])
            end = (
                None
                if shares[self._held] == self._held
                else float(f"{shares[self._held] * measured.limit:.3g}")
            )
            span = (span[0], end) if self._held else (end, span[1])

        drawing = imgui.get_window_draw_list()
        bins = len(measured.histogram)
        drawing.add_rect_filled((left, top), (left + width, top + _HEIGHT), _GROUND, 6)
        for number, height in enumerate(measured.histogram):
            x = start + length * number / bins
            colour = _INSIDE if shares[0] <= (number + 0.5) / bins <= shares[1] else _OUTSIDE
            drawing.add_rect_filled(
                (x, top + _HEIGHT * (1 - 0.9 * height)),
                (x + length / bins - 1, top + _HEIGHT),
                colour,
            )
        for x in (start + length * share for share in shares):
            drawing.add_rect_filled((x - 3, top), (x + 3, top + _HEIGHT), _HANDLE, 3)
        return span
