"""A simulated scan of two straight bundles that cross, and a score for tracing through them."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from immersive.core.transforms import compose, spread_directions
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.formats import fsl_gradients, nifti
from immersive.model.settings import resolve_settings
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.methods import Tracing
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources

AXIAL, RADIAL, GREY = 1.7e-3, 3e-4, 7.67e-4
HALF_WIDTH, FAR = 6.0, 20.0  # mm
SETTINGS = (
    "subject_length=170",
    "check_gradients=false",
    "find_ventricles=false",
    "find_gyri=false",
    "fitted.count=40",
)


def axes_of(degrees):
    return np.array([[1, 0, 0], [np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0]])


def in_bundles(points, degrees):
    """(N, 2) bool. Each is 12 mm square."""
    across = np.cross(axes_of(degrees), (0, 0, 1))
    return (np.abs(points @ across.T) < HALF_WIDTH) & (np.abs(points[:, 2:]) < HALF_WIDTH)


@cache
def crossing_model(snr, degrees=90, seed=0):
    grid = Volume(np.ones((36, 36, 12), bool), compose(np.diag([-2.0, 2, 2]), (35, -35, -11)))
    directions, inside = spread_directions(60)[:30], in_bundles(grid.nonzero_points(), degrees)
    fibres = np.exp(-1000 * (RADIAL + (AXIAL - RADIAL) * (axes_of(degrees) @ directions.T) ** 2))
    counts = inside.sum(axis=1, keepdims=True)
    weighted = np.where(counts, inside @ fibres / np.maximum(counts, 1), np.exp(-1000 * GREY))
    signal = np.column_stack([np.ones((len(weighted), 3)), weighted])
    noise = np.random.default_rng(seed).normal(0, 1 / snr, (2, *signal.shape))
    images = 1000 * np.hypot(signal + noise[0], noise[1]).reshape(*grid.shape, -1).astype(
        np.float32
    )
    with tempfile.TemporaryDirectory() as folder:
        scan, mask = Path(folder, "dwi.nii"), Path(folder, "mask.nii")
        nifti.save(scan, grid.with_data(images))
        nifti.save(mask, grid)
        table = np.repeat([0, 1000], [3, 30]), np.vstack([np.zeros((3, 3)), directions])
        fsl_gradients.save(scan, *table, grid.ras_from_voxel)
        inputs = read_inputs(Sources([scan], mask=mask))
    return build_model(inputs, resolve_settings(assignments=SETTINGS), Workers())


def traced(model, method, *assignments):
    settings = resolve_settings(
        assignments=[*SETTINGS, f"tracking.method='{method}'", *assignments]
    )
    return Tracing(model, settings, Workers()).run()


def connections(curves, degrees=90):
    """Of the curves that reach the far part of an arm, the shares that reach the opposite arm,
    and another arm.
    """
    along, inside = curves.points @ axes_of(degrees).T, in_bundles(curves.points, degrees)
    arms = np.array(
        [
            curves.sums(inside[:, at] & (sign * along[:, at] > FAR)) > 0
            for at in (0, 1)
            for sign in (1, -1)
        ]
    )
    true = (arms[0] & arms[1]) | (arms[2] & arms[3])
    false = arms[:2].any(axis=0) & arms[2:].any(axis=0)
    return (true & ~false).sum() / arms.any(axis=0).sum(), false.sum() / arms.any(axis=0).sum()
