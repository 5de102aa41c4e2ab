"""Every layer, in the order of the panel and of the number keys."""

from collections.abc import Collection
from dataclasses import replace

from immersive.core.errors import InputError
from immersive.layers.at_risk import AT_RISK
from immersive.layers.bundles import BUNDLE_NAMES, BUNDLES, HULLS
from immersive.layers.cortex import CORTEX
from immersive.layers.furniture import LETTERS, ROOM
from immersive.layers.glyphs import GLYPHS, PROBE
from immersive.layers.layer import Layer, Part
from immersive.layers.meshes import BRAIN, GYRI, LESIONS, SURFACES, VENTRICLES
from immersive.layers.named import NAMED_TRACTS, TRACT_LABELS
from immersive.layers.pathways import PATHWAYS, TRACTS
from immersive.layers.pins import PINS_AND_RULERS
from immersive.layers.regions import MASKS, REGIONS
from immersive.layers.seeded import HOVERED_SEEDS, KEPT_SEEDS
from immersive.layers.slice import CURSOR, SLICE
from immersive.layers.strings import STRINGS
from immersive.layers.threads import THREADS
from immersive.layers.tubes import TUBES
from immersive.layers.volume import VOLUME
from immersive.scene.state import Scene

LAYERS: list[Layer] = [
    TUBES,
    PATHWAYS,
    SURFACES,
    VENTRICLES,
    BRAIN,
    SLICE,
    LESIONS,
    CORTEX,
    GLYPHS,
    TRACTS,
    BUNDLES,
    HULLS,
    VOLUME,
    THREADS,
    STRINGS,
    AT_RISK,
    NAMED_TRACTS,
    GYRI,
]
# These have no switch among the layers. The rest of the scene says whether they show.
_OTHER_PARTS: list[Part] = [
    ROOM,
    BUNDLE_NAMES,
    TRACT_LABELS,
    LETTERS,
    PINS_AND_RULERS,
    REGIONS,
    MASKS,
    KEPT_SEEDS,
    HOVERED_SEEDS,
    PROBE,
    CURSOR,
]


def all_parts() -> list[Part]:
    return [*LAYERS, *_OTHER_PARTS]


def with_every_layer(scene: Scene) -> Scene:
    """Those that the scene leaves out are as they are by default."""
    return replace(scene, layers={layer.name: layer.state(scene) for layer in LAYERS})


def showing_only(scene: Scene, shown: Collection[Layer]) -> Scene:
    states = {layer.name: replace(layer.state(scene), visible=layer in shown) for layer in LAYERS}
    return replace(scene, layers=states)


def without_room(scene: Scene) -> Scene:
    """On black, with no letters and no labels."""
    named = replace(scene.named, labels=False)
    look = replace(scene.look, legend=False)
    return replace(scene, room=False, letters=False, named=named, look=look)


def layers_named(names: Collection[str]) -> list[Layer]:
    """As the user typed them."""
    known = {layer.name: layer for layer in LAYERS}
    for name in names:
        if name not in known:
            raise InputError(
                f"--show {name}", "there is no such part", f"Choose from {', '.join(known)}"
            )
    return [known[name] for name in names]
