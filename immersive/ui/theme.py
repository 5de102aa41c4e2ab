"""The panel's look: dark, quiet, with controls large enough for a laser. Colours are sRGB."""

from slimgui import imgui

from immersive.core.folders import font_file

FONT_SIZE = 23.0
ACCENT = (0.13, 0.45, 0.68, 1.0)
ACCENT_BRIGHT = (0.19, 0.55, 0.80, 1.0)
TEXT = (0.93, 0.94, 0.96, 1.0)
GOOD = (0.5, 0.88, 0.55, 1.0)
MUTED = (0.62, 0.66, 0.72, 1.0)
WARNING = (1.0, 0.78, 0.35, 1.0)
_CONTROL, _HOVERED = (0.17, 0.19, 0.24, 1.0), (0.25, 0.28, 0.35, 1.0)


def apply_theme() -> None:
    imgui.get_io().fonts.add_font_from_memory_ttf(font_file().read_bytes(), FONT_SIZE)
    style = imgui.get_style()
    style.window_rounding = 14
    style.frame_rounding = 7
    style.grab_rounding = 6
    style.popup_rounding = 8
    style.window_padding = (16, 14)
    style.frame_padding = (8, 4)
    style.item_spacing = (6, 7)
    style.item_inner_spacing = (9, 4)
    style.tab_rounding = 7
    style.window_border_size = 0
    style.popup_border_size = 0
    style.grab_min_size = 14
    style.scrollbar_size = 18
    col = imgui.Col
    palette = {
        TEXT: (col.TEXT,),
        MUTED: (col.TEXT_DISABLED,),
        (0.075, 0.085, 0.11, 0.97): (col.WINDOW_BG, col.POPUP_BG),
        _CONTROL: (col.BUTTON, col.FRAME_BG, col.SEPARATOR, col.HEADER),
        _HOVERED: (
            col.BUTTON_HOVERED,
            col.FRAME_BG_HOVERED,
            col.FRAME_BG_ACTIVE,
            col.SCROLLBAR_GRAB,
        ),
        ACCENT: (col.SLIDER_GRAB, col.BUTTON_ACTIVE, col.TAB_SELECTED),
        ACCENT_BRIGHT: (col.SLIDER_GRAB_ACTIVE, col.TAB_HOVERED),
        (0.40, 0.76, 1.0, 1.0): (col.CHECK_MARK,),
        (0.0, 0.0, 0.0, 0.0): (col.SCROLLBAR_BG, col.TAB),
    }
    for colour, uses in palette.items():
        for use in uses:
            style.colors[use] = colour
