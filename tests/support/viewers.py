"""A viewer in this process."""

from immersive.pipeline.request import Request
from immersive.scene.state import Scene
from immersive.viewer.loop import Viewer
from immersive.viewer.opener import Opener


def viewer_of(model, path, display, options, stack):
    """It has the model, as if that had been read from `path`, and has counted no frame."""

    class InMemory(Request):
        def model(self, workers):
            return model

    opener = Opener()
    stack.callback(opener.close)
    opener.open(InMemory(path))
    viewer = Viewer(display, opener, Scene(), options, stack)
    viewer.wait_for_model(600)
    return viewer
