"""The pictures that `immersive render` can draw.

Each function gives its pixels, and is named after its file.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from immersive.core.folders import font_file
from immersive.core.work import Workers
from immersive.derived.volumes.transfer import PRESETS
from immersive.exports.printing import printable
from immersive.layers.table import layers_named, showing_only
from immersive.model.model import Model
from immersive.model.settings import resolve_settings
from immersive.pipeline.cache import demo_model
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources
from immersive.scene.state import (
    Bundles,
    LayerState,
    Lens,
    Look,
    Orbit,
    Scene,
    Slice,
    Strings,
    ThreadStyle,
    TubeStyle,
)
from immersive.tools.picture_scene import in_view
from immersive.tools.tract_choice import with_tracts
from immersive.viewer.still import render_picture
from tests.support.shared import DATA, REFERENCE

LEFT = Orbit(75, 15, 1.3)


@cache
def model(preset="default", *assignments, scan=REFERENCE):
    settings = resolve_settings(preset, None, assignments)
    return build_model(read_inputs(Sources([scan])), settings, Workers())


def tile(title, shown, parts, **changes):
    scene = replace(
        showing_only(
            Scene(room=False, letters=False, orbit=LEFT, look=Look(legend=False)),
            layers_named(parts.split()),
        ),
        **changes,
    )
    picture = Image.fromarray(render_picture(shown, scene, (480, 400)))
    ImageDraw.Draw(picture).text(
        (12, 8),
        title,
        "#d8dde6",
        ImageFont.truetype(font_file(), 19),
        stroke_width=3,
        stroke_fill="black",
    )
    return np.asarray(picture)


def sheet(columns, *tiles):
    return np.vstack(
        [np.hstack(tiles[start : start + columns]) for start in range(0, len(tiles), columns)]
    )


def bundles():
    dense = model("dense")
    forms = {"fibres": "Bundles", "hull": "Hulls", "principal": "Principal fibres"}
    return sheet(
        2,
        tile("The dense preset", dense, "tubes brain", tubes=TubeStyle(radius=0.2)),
        *(
            tile(title, dense, "bundles hulls brain", bundles=Bundles(form=form, min_size=25))
            for form, title in forms.items()
        ),
    )


def names():
    """Of the demo, so that the project holds nothing that came from the atlas."""
    demo = demo_model(Workers())
    scene = with_tracts(showing_only(Scene(orbit=Orbit(78, 10)), []), demo, ["all"])
    return render_picture(demo, scene, (1280, 800))


def volumes():
    return sheet(
        3,
        *(tile(name, model(), "volume brain", volume=preset) for name, preset in PRESETS.items()),
        tile(
            "Threads and halos",
            model(),
            "threads volume",
            volume=PRESETS["Fluid"],
            threads=ThreadStyle((45, None)),
        ),
    )


def tracing():
    def by(method):
        return model("default", f"tracking.method={method}")

    middles = by("split-merge").curves["strings"].outlines(3)[:, 1]
    string = Strings(int(np.linalg.norm(middles - (-20, 0, -12), axis=1).argmin()), 0.02)
    return sheet(
        3,
        tile("Even", by("even"), "tubes surfaces brain"),
        tile("Coupled", by("coupled"), "tubes surfaces brain"),
        tile("Split/merge", by("split-merge"), "tubes brain", tubes=TubeStyle("direction")),
        tile("What connects to one string", by("split-merge"), "strings brain", strings=string),
        tile("600 fitted fibres", by("fitted"), "tubes brain", tubes=TubeStyle("direction", 0.5)),
        tile(
            "Their residual",
            by("fitted"),
            "slice",
            slice=Slice(offset=15, image="residual"),
            orbit=Orbit(180, 90, 1.3),
        ),
    )


def corrections():
    tiles = []
    for title, setting in (("As scanned", "correct=false"), ("Corrected", "correct=true")):
        shown = model("default", setting, scan=DATA / "scans" / "philips-32" / "dwi.nii.gz")
        from_above = Orbit(180, 90, 1.12)
        tiles += [
            tile(title, shown, "slice", slice=Slice(offset=22, image="fa"), orbit=from_above),
            tile("", shown, "tubes", tubes=TubeStyle("direction"), orbit=Orbit(0, 0, 1.4)),
        ]
    return sheet(2, *tiles)


def solid():
    made = printable(
        model(),
        showing_only(Scene(), layers_named(["tubes", "surfaces", "ventricles"])),
        1.0,
        2.0,
        Workers(),
    )
    made = replace(made, vertices=made.vertices + model().centre - made.vertices.max(axis=0) / 2)

    class AsPrinted(Model):
        def coloured(self, part):
            return made if part == "ventricles" else super().coloured(part)

    shown = AsPrinted(model().volumes, model().curves, model().meshes)
    return sheet(
        2,
        tile("A print", shown, "ventricles"),
        tile("Its supports", shown, "ventricles", orbit=Orbit(60, 25, 4)),
    )


def with_t1():
    sources = Sources([REFERENCE], volumes=[REFERENCE.with_name("t1.nii.gz")])
    return build_model(read_inputs(sources), resolve_settings(), Workers())


def views():
    shown = with_t1()
    x, y, z = shown.centre.tolist()
    plain = Scene(room=False, orbit=Orbit(50, 25))
    by_direction = replace(plain, tubes=TubeStyle("direction"), orbit=Orbit(85, 8))
    parts = layers_named(["tubes", "ventricles", "gyri"])
    glass = {"gyri": LayerState(opacity=0.25)}
    scenes = (
        plain,
        replace(in_view(plain, shown, "cut-away"), orbit=Orbit(50, 32)),
        showing_only(replace(by_direction, lens=Lens((x - 24, y, z + 16), 32.0)), parts),
        showing_only(replace(by_direction, hidden_side="left", layers=glass), parts),
    )
    return sheet(2, *(render_picture(shown, scene, (760, 600)) for scene in scenes))


def brain():
    overview = Scene(slice=Slice(offset=-15.0), orbit=Orbit(50, 28))
    halved = Scene(tubes=TubeStyle("direction"), hidden_side="left", orbit=Orbit(85, 5))
    halved = showing_only(halved, layers_named(["tubes", "ventricles", "brain"]))
    return np.hstack([render_picture(model(), scene, (1000, 900)) for scene in (overview, halved)])
