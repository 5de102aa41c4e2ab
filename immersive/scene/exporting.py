"""Any part of a model, or of a scene on it, to a file."""

from pathlib import Path

from immersive.core.errors import InputError
from immersive.core.work import Workers
from immersive.model.export import export_part
from immersive.model.model import Model
from immersive.scene.dissection.export import save_tracts, tracts_of
from immersive.scene.scene_file import load_scene
from immersive.scene.state import Scene


def export(
    model: Model, part: str, path: Path, scene: Path | None, scale: float, wall: float, workers: Workers
) -> list[Path]:
    """Returns the files written. `scale` and `wall` are for a print."""
    if part == "print":
        from immersive.scene.printing import save_print  # Slow to import.

        save_print(path, model, load_scene(scene) if scene else Scene(), scale, wall, workers)
    elif (part == "tracts") != bool(scene):
        raise InputError(part, "only 'tracts' and 'print' take a scene, and 'tracts' needs one", "Check --scene")
    elif scene:
        return save_tracts(path, tracts_of(model, load_scene(scene)), model)
    else:
        export_part(model, part, path)
    return [path]
