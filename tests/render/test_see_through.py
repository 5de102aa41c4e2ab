"""Transparency and the volume, against a slow ray caster that sorts everything that it meets."""

import numpy as np
import pytest

from immersive.core import colours
from immersive.core.devices import Stage, View
from immersive.core.mesh import Mesh
from immersive.core.transforms import look_at
from immersive.derived.volumes import sampling
from immersive.derived.volumes.transfer import PRESETS
from immersive.layers import volume
from immersive.scene.state import PLAIN_LOOK, Blob, Slice, VolumeStyle
from immersive.tools.session import Session
from immersive.viewer.still import draw_still
from tests.support import pictures
from tests.support.models import marker_model, straight, tubes_along
from tests.support.users import scene_of

SIZE, TANGENT = 96, 0.3
FOG = VolumeStyle("fa", "1d", (Blob(0.77, 0.5, 0.6, 0.5, "#80ff40", 0.12),))


def picture(renderer, model, parts, eye, target=(0, 0, 0), tangent=TANGENT, **changes):
    """Linear RGB. `eye` and `target` are in RAS+ mm. Layers do not shade one another."""
    scene = scene_of(parts, look=PLAIN_LOOK, **changes)
    session = Session(model, Stage("walk", home=(0, 1, 0), home_radius=None), scene)
    pose = look_at(*((session.placed.room_from_model @ (*point, 1))[:3] for point in (eye, target)))
    view = View(pose, (-tangent, tangent, -tangent, tangent), (SIZE, SIZE))
    return pictures.linear(draw_still(renderer, session, pose, [view])[0].target.read())


def sheet(y, slope):
    """The plane y + slope × x."""
    corners = np.array(
        [(x, y + slope * x, z) for x in (-150, 150) for z in (-150, 150)], np.float32
    )
    return Mesh(corners, np.array([(0, 1, 2), (1, 3, 2)], np.int32))


def slow_reference(eye_y, layers, fog):
    """Looking down −y.

    Each layer is (y, slope, its opaque picture, alpha). The fog is a ball of 76 mm.
    """
    across = ((np.arange(SIZE) + 0.5) / SIZE * 2 - 1) * TANGENT
    rays = np.stack(np.broadcast_arrays(-across[None], -1.0, -across[:, None]), axis=-1)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    events = [
        ((y - eye_y) / (rays[..., 1] - slope * rays[..., 0]), image, alpha)
        for y, slope, image, alpha in layers
    ]
    for distance in np.arange(0.5, 400, 1.0) if fog else ():
        inside = np.linalg.norm((0, eye_y, 0) + distance * rays, axis=-1) < 76
        depth = np.clip((distance - max(abs(eye_y) - 0.55 * 80, 0)) / (1.7 * 80), 0, 1)
        colour = (
            0.7
            * (1 - 0.84 * depth * (1.5 - 0.5 * depth**2))
            * colours.linear_from_srgb(np.array([128, 255, 64]) / 255)
        )
        events.append((np.full(inside.shape, distance), colour, inside * (1 - np.exp(-(0.12**2)))))
    distances = np.array([each[0] for each in events])
    lights = np.array([np.broadcast_to(each[1], rays.shape) for each in events])
    alphas = np.array([np.broadcast_to(each[2], rays.shape[:2]) for each in events]) * (
        distances > 0
    )
    order = distances.argsort(axis=0)
    lights, alphas = (
        np.take_along_axis(lights, order[..., None], 0),
        np.take_along_axis(alphas, order, 0),
    )
    reaching = np.cumprod(np.concatenate([np.ones_like(alphas[:1]), 1 - alphas[:-1]]), axis=0)
    return (lights * (alphas * reaching)[..., None]).sum(axis=0)


@pytest.mark.parametrize(
    ("eye_y", "fog", "last"),
    [(250, False, 0.5), (250, True, 0.5), (250, True, 1.0), (45, True, 0.5)],
)
def test_crossing_sheets_the_slice_and_the_volume_match_the_reference(
    renderer, monkeypatch, eye_y, fog, last
):
    def unlit(*arguments, lit=sampling.sample_volume):
        sampled = lit(*arguments)
        return sampled._replace(normals=0 * sampled.normals)

    monkeypatch.setattr(sampling, "sample_volume", unlit)
    planes = {
        "ventricles": (10, 0.8, 0.5),
        "lesions": (5, -0.7, 0.7),
        "surfaces": (-20, -1.2, last),
        "slice": (0, 0, 0.4),
    }
    model = marker_model(
        **{name: sheet(y, slope) for name, (y, slope, _) in planes.items() if name != "slice"}
    )
    eye, coronal = (0, eye_y, 0), Slice((0.0, 1.0, 0.0))
    layers = [
        (y, slope, picture(renderer, model, [name], eye, slice=coronal), alpha)
        for name, (y, slope, alpha) in planes.items()
    ]
    opacities = {f"layers__{name}__opacity": alpha for name, (_, _, alpha) in planes.items()}
    ours = picture(
        renderer, model, [*planes, *["volume"] * fog], eye, slice=coronal, volume=FOG, **opacities
    )
    middle = np.s_[24:72, 24:72]
    errors = np.abs(ours - slow_reference(eye_y, layers, fog))[middle]
    print(errors.mean(), np.percentile(errors, 99))
    assert errors.mean() < 0.004 and np.percentile(errors, 99) < 0.02 and ours[middle].mean() > 0.1


def test_a_hull_covers_what_is_behind_it_and_not_what_is_in_front(renderer):
    tubes = tubes_along(
        *(straight((x, y, -50), (x, y, 50)) for x in range(-6, 7, 2) for y in range(-6, 7, 2))
    )
    changes, middle = (
        {"layers__ventricles__opacity": 0.5, "layers__hulls__opacity": 0.5},
        (SIZE // 2, SIZE // 2),
    )
    hull = picture(renderer, marker_model(tubes), ["hulls"], (0, 250, 0), **changes)[middle]
    for y in (40, -40):
        model = marker_model(tubes, ventricles=sheet(y, 0))
        blue = picture(renderer, model, ["ventricles"], (0, 250, 0), **changes)[middle]
        both = picture(renderer, model, ["hulls", "ventricles"], (0, 250, 0), **changes)[middle]
        assert both == pytest.approx(blue + 0.5 * hull if y > 0 else hull + 0.25 * blue, abs=0.01)


def test_layers_beyond_those_that_are_peeled_still_count(renderer):
    model = marker_model(ventricles=Mesh.join([sheet(y, 0) for y in 60 + np.arange(14) / 10]))
    solid, faint = (
        picture(renderer, model, ["ventricles"], (0, 250, 0), layers__ventricles__opacity=a)
        for a in (1, 0.1)
    )
    assert faint[48, 48, 2] == pytest.approx(solid[48, 48, 2] * (1 - 0.9**14), rel=0.03)


@pytest.mark.parametrize("eye", [(150, 170, 60), (5, 20, 10)])
def test_skipping_empty_space_changes_nothing(renderer, real_model_file, monkeypatch, eye):
    from immersive.model.archive import load_model

    model = load_model(real_model_file())
    for parts, preset in ((["volume"], "Fluid"), (["volume", "threads"], "Shapes")):
        monkeypatch.undo()
        quick = picture(renderer, model, parts, eye, volume=PRESETS[preset])
        monkeypatch.setattr(
            volume, "clearance", lambda occupied: np.zeros(occupied.shape, np.uint8)
        )
        assert (
            np.abs(quick - picture(renderer, model, parts, eye, volume=PRESETS[preset])).max()
            < 0.01
            < quick.mean()
        )


def test_the_volume_is_the_right_way_round_and_obeys_the_cut(renderer):
    bright = VolumeStyle("t2", "1d", (Blob(1.0, 0.5, 0.2, 0.5, "#ffffff", 0.5),))
    seen = picture(renderer, marker_model(), ["volume"], (0, 300, 0), volume=bright).sum(axis=2)
    # From the front, the patient's left is on our right.
    assert seen[:, 50:].sum() > 50 * seen[:, :46].sum()
    cut = Slice((0.0, 0.0, 1.0), cut="positive")
    seen = picture(
        renderer, marker_model(), ["volume", "slice"], (0, 300, 0), volume=bright, slice=cut
    ).sum(axis=2)
    assert seen[50:].any() and not seen[:46].any()


def test_a_halo_darkens_the_thread_behind_it_and_culling_removes_both(renderer):
    model = marker_model(
        tubes_along(straight((0, 10, -20), (0, 10, 20)), straight((-50, 0, 0), (50, 0, 0)))
    )

    def along_the_far_one(**changes):
        return picture(renderer, model, ["threads"], (0, 200, 0), tangent=0.03, **changes)[
            47:49
        ].mean(axis=(0, 2))

    plain, haloed, culled = (
        along_the_far_one(**each)
        for each in ({"threads__halos": 0}, {}, {"threads__length": (60, None)})
    )
    assert (haloed / plain).min() < 0.7 and haloed[48] > 0.8 * plain[48]
    assert np.ptp(culled) < 0.25 * culled.mean()
