"""How far pictures of the reference scan are from the release's, scene by scene.

Ours are in the plain look, which studies have unless they ask for more.

With a folder as its argument, it keeps each pair there, side by side.
"""

import json
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.release import RELEASE, release_model, release_tree, run_in
from immersive.derived.selection import Selection
from immersive.layers.table import LAYERS
from immersive.model.archive import load_model
from immersive.scene.state import PLAIN_LOOK
from tests.support.shared import PROJECT

selection = Selection(model := load_model(release_model()))
x, y, z = model.centre.tolist()
REGIONS = [
    {"name": "a", "shape": "box", "centre": [x, y + 10, z + 8], "radii": [3, 30, 14]},
    {"name": "b", "centre": [x - 30, y, z], "role": "not"},
]
LONG = {
    "name": "Long",
    "colour": "#f7c531",
    "members": selection.encode(selection.curves.lengths() > 130),
}
MARKS = {
    "pins": [{"position": [x, y, z + 30], "label": "Pin"}],
    "rulers": [{"start": [-50, 40, 20], "end": [50, 40, 20]}],
}
SEEDS = {
    "fibres": [[x + step, y + 10, z + 12] for step in range(-20, 20)],
    "surfaces": [[x + 24, y, z + 22]],
}
LATER_LAYERS = ("named", "gyri")  # Both are hidden unless asked for.
SCENES = {
    "overview": ("tubes surfaces ventricles brain slice", MARKS),
    "close": ("tubes surfaces ventricles", {"orbit": {"zoom": 9}}),
    "cut": ("tubes slice brain", {"slice": {"image": "v1", "cut": "near", "crossing": [x, y, z]}}),
    "transparent": (
        "tubes=0.4 surfaces=0.6 slice=0.5 ventricles brain",
        {"tubes": {"colour": "fa"}},
    ),
    "faint tubes": (
        "tubes=0.4 ventricles brain",
        {"tubes": {"colour": "direction", "density": 0.5}},
    ),
    "square": ("tubes", {"tubes": {"shape": "square"}, "orbit": {"zoom": 4}}),
    "pathways": ("pathways", {"tubes": {"colour": "direction"}}),
    "glyphs": ("glyphs slice", {"orbit": {"elevation": 70, "zoom": 2}}),
    "volume": ("volume threads ventricles", {}),
    "query": ("pathways brain", {"query": {"regions": REGIONS, "selected": "a"}}),
    "tract": ("tracts brain", {"tracts": [LONG], "tubes": {"colour": "tract"}}),
    "bundles": ("bundles hulls", {}),
    "seeds": ("tracts brain", {"seeding": SEEDS}),
}


def drawn(tree, values, folder):
    scene = folder / "a.scene.json"
    scene.write_text(json.dumps(values))
    picture = folder / "drawn.png"
    run_in(
        tree,
        "-m",
        "immersive",
        "render",
        release_model(),
        "--scene",
        scene,
        "-o",
        picture,
        "--size",
        "800x600",
    )
    return np.asarray(Image.open(picture)).astype(int)


with tempfile.TemporaryDirectory() as scratch:
    for name, (shown, values) in SCENES.items():
        opacities = {word.partition("=")[0]: word.partition("=")[2] for word in shown.split()}
        layers = {
            layer.name: {
                "visible": layer.name in opacities,
                "opacity": float(opacities.get(layer.name) or layer.default.opacity),
            }
            for layer in LAYERS
            if layer.name not in LATER_LAYERS
        }
        # A picture that was not zoomed would be framed differently.
        orbit = {"zoom": 1.01} | values.get("orbit", {})
        shared = {"format": "immersive-scene", "layers": layers, **values, "orbit": orbit}
        theirs = drawn(release_tree(), shared | {"format_version": 2}, Path(scratch))
        ours = drawn(
            PROJECT, shared | {"format_version": 3, "look": asdict(PLAIN_LOOK)}, Path(scratch)
        )
        errors = np.abs(ours - theirs).max(axis=2)
        print(
            f"{name}: {errors.mean():.2f} of 255 from {RELEASE} on average, "
            f"and {(errors > 24).mean():.2%} over 24",
            flush=True,
        )
        if sys.argv[1:]:
            Image.fromarray(np.hstack([theirs, ours]).astype(np.uint8)).save(
                Path(sys.argv[1], f"{name}.png")
            )
