"""Naming: its time beside the release's whole preprocessing, and what it finds in every scan."""

import logging
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.comparing import compare, peak_megabytes, python
from benchmarks.release import RELEASE, release_model, release_tree, run_in
from immersive.anatomy.registration import aligned
from immersive.bundles.naming.catalogue import KEYS, side_of, twin_of
from immersive.core.transforms import transform_points
from immersive.core.work import Workers
from immersive.model.settings import Settings
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources
from tests.support import altered
from tests.support.named import dice, named
from tests.support.shared import DATA, REFERENCE

WHOLE_BRAINS = {
    **dict.fromkeys(
        (
            *("siemens-clinical", "siemens-prisma", "siemens-prisma-oblique", "siemens-sagittal"),
            *("toshiba", "canon", "canon-flipped", "philips-32"),
        ),
        "dwi.nii.gz",
    ),
    "siemens-ap-pa": "dwi_*.nii.gz",
    "fsl-fa-v1": "dti_*.nii.gz",
}


def in_full(model):
    return named(model, Settings().tract_curves)


def beside_the_release(folder):
    python("-m", "immersive", "download", "atlas", "--from", DATA / "atlas")
    naming = "-m", "immersive", "name", release_model(), "-o", folder / "named.brain"
    preprocessing = "-m", "immersive", "preprocess", REFERENCE, "-o", folder / "release.brain"
    compare(
        "Naming the reference scan, whole process",
        lambda: python(*naming),
        f"{RELEASE}'s preprocessing",
        lambda: run_in(release_tree(), *preprocessing),
    )
    print(f"It takes {peak_megabytes(*naming):.0f} MB")


def is_on_its_side(model, key):
    rightwards = model.named_tract(key).points @ model.midplane[:3] + model.midplane[3]
    return abs((rightwards > 0).mean() - {"L": 0, "R": 1, None: 0.5}[side_of(key)]) < 0.25


def every_scan():
    models = {}
    for name, pattern in WHOLE_BRAINS.items():
        inputs = read_inputs(Sources(sorted((DATA / "scans" / name).glob(pattern))))
        model = models[name] = in_full(build_model(inputs, Settings(), Workers()))
        found = [key for key, members in model.named_tracts.items() if len(members) >= 20]
        print(
            f"{name}: agreement {model.naming.agreement}; {len(found)} of {len(KEYS)} with 20 "
            f"curves, {sum(is_on_its_side(model, key) for key in found)} on their own side; "
            f"{model.naming.doubts}"
        )
    return models


def report_overlap(title, first, second, first_from_second, key_in_second=lambda key: key):
    """Dice in voxels of 2.5 mm. A tract that either lacks counts as 0."""
    overlaps = dict.fromkeys(KEYS, 0.0)
    for key in first.named_tracts:
        if key_in_second(key) in second.named_tracts:
            theirs = second.named_tract(key_in_second(key)).points
            moved = transform_points(first_from_second, theirs)
            overlaps[key] = dice(first.named_tract(key).points, moved)
    lowest = sorted(overlaps, key=overlaps.get)[:2]
    worst = ", ".join(f"{key} {overlaps[key]:.2f}" for key in lowest)
    print(f"{title}: mean Dice {np.mean(list(overlaps.values())):.3f}; lowest {worst}")


def twins(straight, oblique):
    """They are aligned by SimpleITK on their b=0 images, and so not by way of the atlas."""
    image = oblique.volumes["t2"]
    matrix = aligned(image, straight.volumes["t2"], 1.0).ras_from_voxel @ image.voxel_from_ras
    report_overlap("siemens-prisma and its oblique twin", straight, oblique, matrix)


def altered_reference(model):
    mirror = np.diag([-1, 1, 1, 1])
    report_overlap("Mirrored", model, in_full(altered.mirrored(model)), mirror, twin_of)
    before = model.named_tract("CST_L").points
    level = before[np.abs(before[:, 2] - np.quantile(before[:, 2], 0.55)) < 2]
    centre = level.mean(axis=0) - (9, 0, 0)
    pushed, mass = altered.with_mass(model, centre, 12)
    truth = altered.pushed(level, centre, 12)
    for title, volumes in (("unmarked", {}), ("marked", {"lesions": mass})):
        found = in_full(replace(pushed, volumes=pushed.volumes | volumes)).named_tract("CST_L")
        there = found.points[np.abs(found.points[:, 2] - centre[2]) < 3].mean(axis=0)
        print(
            f"Pushed {np.linalg.norm(truth - level, axis=1).mean():.1f} mm by a mass, {title}: "
            f"found {np.linalg.norm(there - truth.mean(axis=0)):.1f} mm from its new place"
        )


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as name:
        os.environ["IMMERSIVE_HOME"] = name
        beside_the_release(Path(name))
    scans = every_scan()
    twins(scans["siemens-prisma"], scans["siemens-prisma-oblique"])
    altered_reference(scans["siemens-clinical"])
