"""A transfer function's blobs, as handles over the data's histogram."""

import math
from dataclasses import replace

import numpy as np
from slimgui import imgui

from immersive.core.colours import bytes_from_hex
from immersive.derived.volumes.transfer import strength
from immersive.scene.state import Blob, VolumeStyle
from immersive.ui import theme

_HEIGHT, _INSET = 150.0, 8.0
_GROUND, _BAR, _TEXT, _MUTED = map(
    imgui.color_convert_float4_to_u32,
    ((0.13, 0.145, 0.185, 1), (0.33, 0.36, 0.42, 1), theme.TEXT, theme.MUTED),
)
Cell = tuple[float, float, float, float, int]  # u and v of two corners, and a colour.


def _cells(counts: np.ndarray, flat: bool) -> list[Cell]:
    across, up = counts.shape
    if flat:
        heights = np.sqrt(counts.sum(axis=1) / max(counts.sum(axis=1).max(), 1)).tolist()
        return [
            (at / across, 0.0, (at + 0.9) / across, height, _BAR)
            for at, height in enumerate(heights)
        ]
    if counts.min() < 0:  # A difference: red where it is positive, and blue where it is negative.
        alphas = 255 * np.sqrt(np.abs(counts) / np.abs(counts).max())
        tints = np.where(counts > 0, 0x4A56F5, 0xF5A93F)
    else:
        alphas = 170 * np.log1p(counts) / np.log1p(max(counts.max(), 1))
        tints = np.full(counts.shape, 0xE0D8D0)
    rows = np.column_stack(
        [np.argwhere(alphas > 25), (alphas.astype(np.int64) << 24 | tints)[alphas > 25]]
    ).tolist()
    return [(u / across, v / up, (u + 1) / across, (v + 1) / up, colour) for u, v, colour in rows]


def _colour(blob: Blob) -> int:
    return int.from_bytes(bytes((*bytes_from_hex(blob.colour), 255)), "little")


class TransferEditor:
    """A press takes the nearest handle. In one dimension, its height is the blob's opacity."""

    def __init__(self) -> None:
        self.selected = 0
        self._histogram: tuple[np.ndarray | None, bool, list[Cell]] = None, False, []

    def __call__(self, style: VolumeStyle, histogram: np.ndarray | None) -> tuple[Blob, ...]:
        (left, top) = imgui.get_cursor_screen_pos()
        width = imgui.get_content_region_avail()[0]
        imgui.invisible_button("transfer", (width, _HEIGHT))
        flat = style.space == "1d"
        blobs = list(style.blobs)
        size = (width - 2 * _INSET, _HEIGHT - 2 * _INSET)

        def at(u: float, v: float) -> tuple[float, float]:
            return left + _INSET + size[0] * u, top + _HEIGHT - _INSET - size[1] * v

        handles = [at(blob.u, blob.opacity if flat else blob.v) for blob in blobs]
        if blobs and imgui.is_item_active():
            x, y = imgui.get_mouse_pos()
            if imgui.is_item_activated():
                self.selected = min(
                    range(len(blobs)), key=lambda each: math.dist(handles[each], (x, y))
                )
            shares = (x - left - _INSET) / size[0], (top + _HEIGHT - _INSET - y) / size[1]
            u, v = (round(min(max(share, 0.0), 1.0), 3) for share in shares)
            held = blobs[self.selected]
            blobs[self.selected] = (
                replace(held, u=u, opacity=v) if flat else replace(held, u=u, v=v)
            )

        drawing = imgui.get_window_draw_list()
        drawing.add_rect_filled((left, top), (left + width, top + _HEIGHT), _GROUND, 6)
        if histogram is not None and not (
            self._histogram[0] is histogram and self._histogram[1] == flat
        ):
            self._histogram = histogram, flat, _cells(histogram, flat)
        for u0, v0, u1, v1, colour in self._histogram[2] if histogram is not None else ():
            drawing.add_rect_filled(at(u0, v1), at(u1, v0), colour)
        drawing.push_clip_rect((left, top), (left + width, top + _HEIGHT), True)
        if style.space == "triangle":
            drawing.add_triangle(at(0, 0), at(1, 0), at(0.5, 1), _MUTED)
            for text, u, v in (("cl", 0.0, 0.3), ("cp", 0.94, 0.3), ("cs", 0.58, 1.03)):
                drawing.add_text(at(u, v), _MUTED, text)
        for number, (blob, handle) in enumerate(zip(blobs, handles, strict=True)):
            turns = np.linspace(0, 2 * np.pi, 33)
            us = blob.u + blob.width * (turns / np.pi - 1 if flat else np.cos(turns))
            vs = (
                blob.opacity * np.sqrt(strength(blob, us, None))
                if flat
                else blob.v + blob.height * np.sin(turns)
            )
            drawing.add_polyline(
                list(map(at, us.tolist(), vs.tolist())), _colour(blob), imgui.DrawFlags.NONE, 2
            )
            drawing.add_circle_filled(handle, 9, _TEXT if number == self.selected else _GROUND)
            drawing.add_circle_filled(handle, 7, _colour(blob))
        drawing.pop_clip_rect()
        return tuple(blobs)
