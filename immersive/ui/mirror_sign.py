"""Text over a headset's mirror window, for whoever is at the desk.

Often that is the wearer, a moment later.
"""

from immersive.core.devices import Desk
from immersive.render.targets import Target
from immersive.ui import overlays
from immersive.ui.context import Context

_MARGIN = 14


class MirrorSign:
    def __init__(self) -> None:
        self._context = Context()
        self._shows: object = None
        self._picture: Target | None = None

    def picture(self, desk: Desk | None, text: str, warning: str) -> Target | None:
        """It is painted only when it changes."""
        if not desk or not min(desk.size) or not (text or warning):
            return None
        if self._shows != (desk.size, text, warning):
            self._shows = desk.size, text, warning
            for _ in range(2):  # ImGui measures a window in one frame, and shows it in the next.
                width, height = self._context.begin(desk.size, desk.scale, 1 / 60)
                if text:
                    overlays.floating_text("text", text, (width / 2, _MARGIN), (0.5, 0))
                if warning:
                    overlays.floating_text(
                        "warning", warning, (width / 2, height - _MARGIN), (0.5, 1), warns=True
                    )
                self._picture = self._context.end()
        return self._picture

    def close(self) -> None:
        self._context.close()
