"""Drop files on a real window, through the callback that glfw would call:
xdotool cannot drag files.
"""

import sys
from contextlib import ExitStack
from pathlib import Path

import glfw

from immersive.displays.desktop import DesktopDisplay
from immersive.model.archive import load_model
from immersive.viewer.loop import Options
from tests.support.desktop import eventually
from tests.support.shared import PROJECT
from tests.support.viewers import viewer_of

callbacks, data = [], PROJECT / "tests" / "data"
glfw.set_drop_callback = lambda window, callback: callbacks.append(callback)
with DesktopDisplay() as display, ExitStack() as stack:
    viewer = viewer_of(load_model(Path(sys.argv[1])), Path("a.brain"), display, Options(), stack)
    for name, has_opened in (
        (
            "settings-1.toml",
            lambda: "A model is made with" in "".join(viewer.status.offers.messages),
        ),
        ("model-1.brain", lambda: len(viewer.session.model.meshes["surfaces"].faces)),
        ("scene-1.scene.json", lambda: viewer.session.scene.pins),
    ):
        callbacks[0](None, [str(data / name)])
        eventually(lambda has_opened=has_opened: viewer.step() or has_opened())
