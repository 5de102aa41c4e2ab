"""The folded surface, against a phantom whose cortex is known in closed form."""

from functools import cache
from pathlib import Path

import nibabel
import numpy as np
import pytest
import trimesh
from scipy import ndimage

from immersive.core.run_warnings import collecting
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.exports.parts import export_part
from immersive.model.archive import load_model, save_model
from immersive.model.settings import resolve_settings
from immersive.pipeline.gyri import find_gyri
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources

THICKNESS = 3.0  # mm of cortex
CENTRE = np.array([12.0, -20.0, 9.0])
# Air, scalp, bone, fluid, grey matter and white matter.
T1 = (0, 130, 8, 25, 70, 100)
T2 = (0, 90, 8, 260, 125, 90)
FLAIR = (0, 90, 8, 15, 120, 95)
FA = (0, 0, 0, 0.06, 0.12, 0.55)
MD = (0, 0, 0, 3e-3, 0.85e-3, 0.75e-3)


def white_radius(directions):
    """Folds 24 mm apart and 10 mm deep, on a ball that bulges on the left."""
    x, y, z = np.moveaxis(directions, -1, 0)
    folds = np.sin(9 * x + 1) + np.sin(9 * y) + np.sin(9 * z)
    return 36 + 5 * np.tanh(folds) + 5 * np.clip(-x, 0, 1) ** 2


def height(points):
    """mm above the white matter, to first order."""

    def radial(at):
        radii = np.linalg.norm(at, axis=-1)
        return radii - white_radius(at / radii[..., None])

    offsets = (points - CENTRE).astype(np.float32)
    here = radial(offsets)
    slopes = [(radial(offsets + step) - here) / 0.05 for step in 0.05 * np.eye(3, dtype=np.float32)]
    return here / np.linalg.norm(slopes, axis=0)


@cache
def classes():
    """At 1.25 mm. The ventricle drains to the outside through a narrow channel."""
    ras_from_voxel = compose(1.25 * np.eye(3), CENTRE - 59.4)
    points = np.moveaxis(np.indices((96, 96, 96)), 0, -1) * 1.25 + ras_from_voxel[:3, 3]
    x, y, z = np.moveaxis(points - CENTRE, -1, 0)
    radii = np.sqrt(x**2 + y**2 + z**2)
    beyond = radii - 5 * np.clip(-x / radii, 0, 1) ** 2
    above = height(points)
    fluid = (radii < 9) | ((np.hypot(x, y) < 2) & (z < 0))
    regions = [beyond > 54, beyond > 50.5, beyond > 46, fluid, (above > THICKNESS) & (radii > 25)]
    regions.append((above > 0) & (radii > 25))
    return Volume(np.select(regions, [0, 1, 2, 3, 3, 4], 5), ras_from_voxel)


@cache
def image(values):
    """With noise, and a gain that doubles across the head."""
    clean = ndimage.gaussian_filter(np.float32(values)[classes().data], 0.5)
    gain = 2 ** np.linspace(-0.6, 0.6, 96)[None, :, None]
    noise = np.random.default_rng(1).normal(0, 3, clean.shape)
    return classes().with_data(np.abs(clean * gain + noise).astype(np.float32))


@cache
def scan_map(values):
    """At 2.5 mm."""
    means = np.float32(values)[classes().data].reshape(48, 2, 48, 2, 48, 2).mean(axis=(1, 3, 5))
    return Volume(means, classes().ras_from_voxel @ compose(2 * np.eye(3), np.full(3, 0.5)))


def gyri_of(given=None, *, fa=FA, stored=lambda volume: volume, scale=1.0):
    """The surface, and the warnings. `stored` changes each image first."""
    brain = scan_map((0, 0, 0, 1, 1, 1))
    mask = stored(brain.with_data(brain.data > 0.5))
    md = stored(scan_map(MD))
    images = {"t2": stored(given)} if given else {}
    sources = Sources([Path("scan.nii")], t2=Path("given.nii"))
    with collecting() as warnings:
        found = find_gyri(mask, stored(scan_map(fa)), md, images, sources, scale)
    return found, [warning.text for warning in warnings]


def errors(vertices, true_height):
    """mm, away from the channel."""
    away = np.linalg.norm(vertices[:, :2] - CENTRE[:2], axis=1) > 6
    return np.abs(height(vertices[away]) - true_height)


def assert_one_outward_shell(mesh):
    shell = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    assert shell.is_watertight and shell.is_winding_consistent
    assert shell.volume > 0 and shell.body_count == 1
    assert np.linalg.norm(mesh.vertices - CENTRE, axis=1).min() > 15  # The ventricle is filled.


@pytest.mark.parametrize(("values", "worst"), [(T1, 1.5), (T2, 2.5)])
def test_the_surface_from_an_image_lies_in_the_middle_of_the_cortex(values, worst):
    (mesh, source), warnings = gyri_of(image(values))
    assert (source, warnings) == ("t2", [])
    missed = errors(mesh.vertices, THICKNESS / 2)
    assert missed.mean() < 0.6 and np.percentile(missed, 99) < worst
    assert_one_outward_shell(mesh)


def test_the_scan_alone_gives_the_white_matter_with_bright_crowns():
    (mesh, source), warnings = gyri_of()
    assert (source, warnings) == ("scan", [])
    assert errors(mesh.vertices, 0).mean() < 0.8
    assert_one_outward_shell(mesh)
    curvature = mesh.vertex_data["curvature"]
    assert curvature.dtype == np.float16 and np.abs(curvature).max() <= 1
    right = mesh.vertices[:, 0] > CENTRE[0]
    radii = np.linalg.norm(mesh.vertices[right] - CENTRE, axis=1)
    assert curvature[right][radii > 40].mean() > 0.3 > -0.3 > curvature[right][radii < 33].mean()


@pytest.mark.parametrize(("values", "true_height"), [(T1, THICKNESS / 2), (None, 0)])
def test_left_stays_left_in_a_small_subject_that_is_stored_mirrored(values, true_height):
    def stored(volume):
        flip = compose(np.diag([-1, 1, 1]), np.array([volume.shape[0] - 1, 0, 0]))
        return Volume(volume.data[::-1], volume.ras_from_voxel @ flip).magnified(0.1)

    (mesh, _), _ = gyri_of(image(values) if values else None, stored=stored, scale=0.1)
    assert errors(10 * mesh.vertices, true_height).mean() < 0.8
    assert trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).volume > 0


@pytest.mark.parametrize("spoil", [lambda data: np.roll(data, 5, axis=1), np.flipud])
def test_an_image_that_is_shifted_or_mirrored_is_reported_and_passed_over(spoil):
    t1 = image(T1)
    found, (warning,) = gyri_of(t1.with_data(spoil(t1.data)))
    assert found.source == "scan" and "--register" in warning


OTHERS = {
    "FLAIR": lambda: image(FLAIR),
    "FA": lambda: image(tuple(200 * each for each in FA)),
    "labels": classes,
    "statistics": lambda: image(T1).with_data(image(T1).data - 80),
    "coarse": lambda: scan_map(T2),
}


@pytest.mark.parametrize("kind", OTHERS)
def test_other_images_are_passed_over_without_a_warning(kind):
    found, warnings = gyri_of(OTHERS[kind]())
    assert (found.source, warnings) == ("scan", [])


def test_without_white_matter_there_is_no_surface():
    assert gyri_of(image(T1), fa=(0, 0, 0, 0.05, 0.05, 0.05)) == (None, [])


def test_a_tiny_phantom_has_no_surface():
    fa = Volume(np.random.default_rng(0).random((8, 8, 8), np.float32), np.eye(4))
    assert not find_gyri(fa.with_data(fa.data >= 0), fa, None, {}, Sources([]), 8 / 170)


def test_a_model_keeps_its_gyri_and_their_source():
    fa = scan_map(FA)
    along_x = (fa.data > 0)[..., None] * np.float32([1, 0, 0])
    files = {"dti_FA.nii": fa, "dti_V1.nii": fa.with_data(along_x), "t1.nii": image(T1)}
    for name, volume in files.items():
        nibabel.save(nibabel.Nifti1Image(volume.data, volume.ras_from_voxel), name)
    inputs = read_inputs(Sources([Path("dti_FA.nii")], volumes=[Path("t1.nii")]))
    quick = ["subject_length=170", "check_gradients=false", "tracking.seed_spacing=10"]
    save_model(build_model(inputs, resolve_settings(assignments=quick), Workers()), Path("a.brain"))
    model = load_model(Path("a.brain"))
    assert model.summary()["gyri"]["source"] == "volume-1"
    export_part(model, "gyri", Path("gyri.ply"))
    assert errors(trimesh.load("gyri.ply").vertices, THICKNESS / 2).mean() < 0.8
