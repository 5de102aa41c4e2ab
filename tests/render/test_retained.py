"""What is uploaded, recorded and read back, and when."""

import gc

import numpy as np

from immersive.displays.desktop import ORBIT_STAGE, camera_view
from immersive.layers.table import LAYERS
from immersive.render import programs
from immersive.render.readback import Readback
from immersive.render.renderer import Renderer
from immersive.render.warm_up import warm_up
from immersive.scene.actions import Change, Replace
from immersive.scene.state import Query, Region
from immersive.tools.session import Session
from immersive.viewer.still import draw_still, viewpoint_of
from tests.support import pictures
from tests.support.desktop import eventually
from tests.support.models import ball, marker_model
from tests.support.users import scene_of

VIEWS = [camera_view((96, 96))]


def still(renderer, session, views=VIEWS):
    return draw_still(renderer, session, np.eye(4), views)[0].target


def test_dragging_records_nothing_anew_and_gives_the_picture_that_starting_afresh_does(renderer):
    scene = scene_of(["pathways", "slice"], query=Query((Region("a", centre=(-20, 0, 30)),)))
    session = Session(marker_model(), ORBIT_STAGE, scene)
    before, commands = still(renderer, session).read(), renderer.commands
    session.is_dragging = True
    for key, value in (
        ("query.regions.0.centre", (20, 0, 30)),
        ("slice.offset", -20),
        ("tubes.radius", 3),
    ):
        session.do(Change(key, value))
        dragged = still(renderer, session).read()
        assert renderer.commands is commands and (dragged != before).any()
        before = dragged
    renderer.follow({})
    assert (
        np.array_equal(still(renderer, session).read(), dragged)
        and renderer.commands is not commands
    )


def test_a_large_mesh_takes_several_frames_and_the_old_one_shows_meanwhile(renderer):
    sessions = [
        Session(
            marker_model(ventricles=ball((x, 0, 0), 20, steps)),
            ORBIT_STAGE,
            scene_of(["ventricles"]),
        )
        for x, steps in ((-50, 2), (50, 7))
    ]
    still(renderer, sessions[0])
    sides = []
    while not sides or renderer.retained.is_loading:
        renderer.follow(sessions[1].draw_list(), 2e-4)
        (image,) = renderer.draw(sessions[1].setting, viewpoint_of(sessions[1], np.eye(4), VIEWS))
        sides.append(pictures.centroid(pictures.blue(image.target.read()))[0] < 48)
    assert len(sides) > 2 and sides == [False] * (len(sides) - 1) + [True]


def test_gpu_memory_goes_when_its_array_does(renderer):
    for _ in range(4):
        still(
            renderer,
            Session(marker_model(), ORBIT_STAGE, scene_of(["ventricles", "slice", "tubes"])),
        )
    renderer.follow({})
    still(renderer, Session(marker_model(), ORBIT_STAGE, scene_of([])))
    gc.collect()
    renderer.follow({})
    kept = renderer._gpu.uploads._uploads.values()
    assert not [upload for upload in kept if upload.texture]


def test_a_picture_read_in_bands_is_the_one_that_was_there_at_the_start(renderer):
    views = [camera_view((900, 700))]
    target = still(
        renderer, Session(marker_model(), ORBIT_STAGE, scene_of(["slice", "ventricles"])), views
    )
    expected, readback = target.read(), Readback(target)
    still(renderer, Session(marker_model(), ORBIT_STAGE, scene_of([])), views)
    parts = []
    eventually(lambda: parts.append(readback.advance()) or parts[-1] is not None)
    assert len(parts) >= 3 and np.array_equal(parts[-1], expected) and expected.any()


def test_after_the_warm_up_no_scene_needs_another_shader(renderer, monkeypatch):
    warm_up(warmed := Renderer())
    monkeypatch.setattr(programs, "_linked", None)
    session = Session(marker_model(cortex=ball((0, 0, 0), 70)), ORBIT_STAGE, scene_of([]))
    for layer in LAYERS:
        for opacity, others in ((1.0, []), (0.5, ["brain"]), (0.5, ["brain", "volume"])):
            changes = {f"layers__{layer.name}__opacity": opacity, "query": Query((Region("a"),))}
            session.do(Replace(scene_of([layer.name, *others], **changes)))
            still(warmed, session, [camera_view((8, 8))])
