"""The dissecting tools, through the real hands and mouse, with no OpenGL."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from trx.trx_file_memmap import load as load_trx

from immersive.anatomy.cortex import with_twin
from immersive.core.devices import Stage
from immersive.core.errors import InputError
from immersive.core.transforms import compose, transform_points
from immersive.derived import glyphs
from immersive.derived.tracts import tracts_of
from immersive.exports.tracts import save_tracts
from immersive.model.archive import load_model
from immersive.scene import regions, slicing
from immersive.scene.actions import Change, Command
from immersive.scene.scene_file import save_scene
from immersive.scene.state import Named, Query, Region, Scene, Seeding
from immersive.tools import editing
from immersive.tools.scenes import load_scene
from immersive.tools.session import Session
from tests.support import phantoms, users
from tests.support.models import ball, marker_model, straight, tubes_along
from tests.support.shared import PROJECT

COMB = marker_model(tubes_along(*(straight((x, 0, -50), (x, 0, 50)) for x in range(-20, 21, 10))))


def using(device, tool, model=COMB):
    user = users.User(device, model, Scene(tool=tool))
    user.session.do(Change("layers.tubes.visible", False))
    return user


@pytest.mark.parametrize("device", ["hand", "mouse"])
def test_a_region_is_placed_moved_and_resized_and_the_result_follows(device):
    user = using(device, "region")
    user.click((-20, 0, 0))
    assert user.selected == [0] and user.session.scene.layers["pathways"].visible
    user.point((-20, 0, 0), down=True)
    user.origin += (30, 0, 0)
    user.point((10, 0, 0), down=True)
    assert user.drawn is user.session.scene  # It has moved before the frame is drawn.
    assert user.selected == [3] and np.allclose(
        user.session.scene.query.regions[0].centre, (10, 0, 0), atol=0.01
    )
    for _ in range(6):
        user.point((10, 0, 0), down=device == "hand", push=1)
    assert user.selected == [2, 3, 4]
    user.point((10, 0, 0))
    while user.session.scene.query.regions:
        user.session.do(Command("undo"))
    assert not user.session.scene.layers["pathways"].visible


@pytest.mark.parametrize("device", ["hand", "mouse"])
def test_a_region_turns_and_its_twin_follows(device):
    user = using(device, "region")
    user.click((-20, 0, 0))
    query = user.session.scene.query
    user.session.do_all(regions.twinning(query, query.regions[0], user.session.model.midplane))
    user.point((-20, 0, 0), down=True, control=True)
    user.point((-12, 30, 0), down=True, control=True)
    own, twin = (
        Rotation.from_quat(region.rotation).as_rotvec()
        for region in user.session.scene.query.regions
    )
    assert np.linalg.norm(own) > 0.05 and np.allclose(
        np.linalg.norm(own), np.linalg.norm(twin), atol=1e-6
    )


@pytest.mark.parametrize("degrees", [(0, 0, 0), (10, -14, 22), (0, 25, -8)])
def test_the_midplane_turns_with_the_head(real_model_file, degrees):
    model, moved = (
        load_model(real_model_file()),
        compose(Rotation.from_euler("xyz", degrees, True).as_matrix(), (9, 4, 0)),
    )
    turned = replace(
        model,
        volumes={
            k: replace(v, ras_from_voxel=moved @ v.ras_from_voxel) for k, v in model.volumes.items()
        },
    )
    plane = turned.midplane
    ventricles = transform_points(moved, model.meshes["ventricles"].vertices)
    assert abs((ventricles @ plane[:3] + plane[3]).mean()) < 2 and plane[:3] @ moved[
        :3, 0
    ] > np.cos(np.radians(3))


@pytest.mark.parametrize("device", ["hand", "mouse"])
def test_a_tract_is_kept_erased_from_saved_and_exported(device):
    user = using(device, "erase")
    session = user.session
    editing.add_region(session, Region("", "box", (10, 0, 0), (12, 2, 2)))
    editing.keep_result(session)
    session.do(Change("query", Query((Region("a", centre=(-20, 0, 0)),))))
    editing.keep_result(session)
    user.click((10, 0, 30))
    session.do(
        Change("tracts", tuple(replace(each, name="../Zoë =1") for each in session.scene.tracts))
    )
    save_scene(session.scene, Path("a.json"))
    tracts = tracts_of(COMB, load_scene(Path("a.json")))
    save_tracts(Path("a.trx"), tracts, COMB)
    written = load_trx("a.trx")
    found = {
        name: [line[0, 0] for line in written.streamlines[members]]
        for name, members in written.groups.items()
    }
    assert found == {"___Zoë =1": [0, 20], "___Zoë =1-2": [-20]}
    assert [path.name for path in save_tracts(Path("a.tck"), tracts, COMB)] == [
        "a-___Zoë =1.tck",
        "a-___Zoë =1-2.tck",
    ]
    with pytest.raises(InputError, match="another model"):
        tracts_of(marker_model(), session.scene)


def test_the_third_scene_format_opens_whole():
    scene = load_scene(PROJECT / "tests" / "data" / "scene-3.scene.json")
    assert (scene.seeding.follows, scene.seeding.min_height) == ("peaks", 0.25)
    assert (scene.named, scene.query.within) == (Named(("AF_L", "MCP"), False), "CST_L")
    assert (scene.look.shadows, scene.hidden_side, scene.lens.radius) == (False, "left", 20)
    assert (scene.slice.slab, scene.slice.overlay, scene.tubes.value) == (12, "v1", "volume:t2")
    assert scene.glyphs.shape == "peaks" and scene.tracts[0].name == "Zoë"


def test_the_second_scene_format_opens_whole():
    scene = load_scene(PROJECT / "tests" / "data" / "scene-2.scene.json")
    assert [len(tract.curves) for tract in tracts_of(COMB, scene)] == [3, 1] and scene.tracts[
        0
    ].name == "Zoë"
    assert Session(COMB, Stage("walk"), scene).derived.selection.result(scene.query)[
        0
    ].tolist() == [0, 0, 1, 0, 1]
    assert (scene.slice.crossing, scene.tubes.shape, scene.cortex.smoothed) == (
        (1, 2, 3),
        "cross",
        True,
    )


def test_a_click_on_an_atlas_takes_its_label():
    grid = COMB.volumes["mask"]
    atlas = grid.with_data(np.where(np.indices(grid.shape)[0] < 20, 7.0, 9.0))
    user = using("hand", "region", replace(COMB, volumes=COMB.volumes | {"volume-1": atlas}))
    user.session.do(Change("slice.image", "volume-1"))
    user.click((30, 20, 0))
    assert user.session.scene.query.regions[0].label == 7 and user.selected == [3, 4]


@pytest.mark.parametrize("smoothed", [False, True])
def test_a_region_slides_along_the_cortex(smoothed):
    sphere = ball((0, 0, 0), 1, 4)
    folded = replace(
        sphere, vertices=sphere.vertices * (60 + 4 * np.sin(20 * sphere.vertices[:, :1]))
    )
    cortex = with_twin(folded)
    radii, twin_radii = (
        np.linalg.norm(each, axis=1) for each in (cortex.vertices, cortex.vertex_data["smoothed"])
    )
    assert (
        twin_radii.std() < 0.4 * radii.std()
        and np.corrcoef(radii, cortex.vertex_data["curvature"])[0, 1] > 0.8
    )
    user = using("mouse", "region", marker_model(cortex=cortex))
    user.session.do(Change("cortex", replace(Scene.cortex, smoothed=smoothed, holds_regions=True)))
    user.click((0, 0, 0))
    for x in (0, 15, 30):
        user.point((x, 0, 0), down=True)
        (region,) = user.session.scene.query.regions
        assert np.linalg.norm(cortex.vertices - region.centre, axis=1).min() < 3.5
    assert region.centre[0] > 15


@pytest.mark.parametrize("device", ["hand", "mouse"])
@pytest.mark.parametrize(("mode", "count"), [("fibre", 1), ("stroke", 13), ("region", 100)])
def test_seeds_are_traced_as_they_are_hovered_and_kept_by_a_click_or_a_stroke(device, mode, count):
    user = using(device, "seed")
    session = user.session
    session.do(Change("seeding.mode", mode))
    user.point((5, 5, 0))
    (hovered,) = session.draw_list()["hovered seeds"]
    assert len(hovered.layout.firsts) - 1 == (100 if mode == "region" else 1)
    user.point((5, 5, 0), down=True)
    user.point((15, 5, 0) if mode == "stroke" else (5, 5, 0), down=True)
    user.point((5, 5, 0))
    kept = session.derived.live.traced(session.scene.seeding).fibres
    assert len(kept) == count and np.ptp(kept.line(0), axis=0) == pytest.approx((0, 0, 158), abs=4)
    session.do(Change("seeding.min_fa", 0.9))
    assert not session.draw_list()["kept seeds"]


def with_tensors(tensors):
    everywhere = tensors.with_data(np.ones(tensors.shape, bool))
    return replace(
        COMB,
        volumes=COMB.volumes
        | {
            "tensor": tensors,
            "mask": everywhere,
            "ventricles": everywhere.with_data(~everywhere.data),
        },
    )


def test_a_live_surface_lies_on_its_sphere():
    live = Session(
        with_tensors(phantoms.sheets(phantoms.oblique_grid(), lambda p: p)), Stage("walk"), Scene()
    ).derived.live
    surface = live.traced(Seeding(surfaces=((25, 0, 0),))).surfaces
    assert len(surface.faces) > 500
    assert np.allclose(np.linalg.norm(surface.vertices, axis=1), 25, atol=0.2)


@pytest.mark.parametrize("values", [(1.5, 0.7, 0.3), (1.5, 0.3, 0.3), (1, 1, 0.2), (1, 1, 1)])
def test_a_glyphs_axes_are_the_eigenvectors_in_proportion_to_the_eigenvalues(values):
    turn = Rotation.random(random_state=3).as_matrix()
    matrix, grid = turn * values @ turn.T, phantoms.oblique_grid(8)
    tensors = grid.with_data(
        np.tile(1e-3 * matrix[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], (*grid.shape, 1)).astype("f")
    )
    (glyph,) = glyphs.glyphs_at(
        Session(with_tensors(tensors), Stage("walk"), Scene()).derived.live.field,
        np.zeros((1, 3)),
        2,
    )
    axes = glyph[1:4] / np.linalg.norm(glyph[1]) * values[0]
    assert np.allclose(axes.T @ axes, matrix @ matrix, atol=2e-3)


def test_any_of_three_slices_can_be_taken_and_the_others_stay():
    user = using("hand", "explore")
    user.session.do(Change("slice.crossing", (-10.0, 20.0, 0.0)))

    def planes():
        return {
            tuple(np.round(plane, 3)) for plane in slicing.equations(COMB, user.session.scene.slice)
        }

    assert planes() == {(1, 0, 0, 10), (0, 1, 0, -20), (0, 0, 1, 0)}
    user.point((20, 20, 40))
    user.point((20, 20, 40), down=True)
    user.origin += (0, 5, 0)
    user.point((20, 25, 40), down=True)
    assert planes() == {(1, 0, 0, 10), (0, 1, 0, -25), (0, 0, 1, 0)}
