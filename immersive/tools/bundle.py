"""Select a bundle. A second click isolates it, and a third shows the others again."""

from immersive.layers.bundles import BUNDLES, is_bundled
from immersive.tools import bundling, editing
from immersive.tools.session import Session
from immersive.tools.tool import Pointer, Tool


class BundleTool(Tool):
    name = "bundle"
    page = "Bundles"

    @classmethod
    def choose(cls, session: Session) -> None:
        super().choose(session)
        if not is_bundled(session.scene):
            editing.show_bundles(session, True)

    def click(self, pointer: Pointer) -> None:
        if pointer.hit and pointer.hit.part is BUNDLES:
            bundling.select(self.session, pointer.hit.item)
