"""What floats over a screen besides the panel: the help, notices and the tooltip."""

from slimgui import imgui

from immersive.input.keys import HELP
from immersive.ui import theme
from immersive.ui.panel import FIXED

_FLOATING = (
    FIXED
    | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
    | imgui.WindowFlags.NO_INPUTS
    | imgui.WindowFlags.NO_FOCUS_ON_APPEARING
)


def floating_text(
    name: str,
    text: str,
    position: tuple[float, float],
    pivot: tuple[float, float],
    warns: bool = False,
) -> None:
    imgui.set_next_window_pos(position, pivot=pivot)
    imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (14, 9))
    imgui.begin(name, flags=_FLOATING)
    imgui.push_text_wrap_pos(720)
    imgui.text_colored(theme.WARNING, text) if warns else imgui.text(text)
    imgui.pop_text_wrap_pos()
    imgui.end()
    imgui.pop_style_var()


def help_sheet(centre: tuple[float, float], extra: tuple[tuple[str, str], ...]) -> None:
    imgui.set_next_window_pos(centre, pivot=(0.5, 0.5))
    imgui.begin("Help", flags=_FLOATING)
    for control, effect in (*HELP, *extra):
        imgui.text_disabled(control)
        imgui.same_line(260)
        imgui.text(effect)
    imgui.end()
