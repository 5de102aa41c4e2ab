"""Open a scene file, and check the layers and the tool that it names against their tables."""

from pathlib import Path

from immersive.core.errors import InputError
from immersive.layers.table import LAYERS
from immersive.scene.scene_file import read_scene
from immersive.scene.state import Scene
from immersive.tools.table import TOOLS


def load_scene(path: Path) -> Scene:
    scene = read_scene(path)
    layers = [layer.name for layer in LAYERS]
    for name in scene.layers:
        if name not in layers:
            raise InputError(
                path, f"layers.{name} is not a layer", f"Choose from {', '.join(layers)}"
            )
    tools = [tool.name for tool in TOOLS]
    if scene.tool not in tools:
        raise InputError(
            path, f"there is no tool called {scene.tool}", f"Choose from {', '.join(tools)}"
        )
    return scene
