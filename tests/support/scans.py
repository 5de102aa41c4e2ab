"""Real scans, read in this process, and copies of them with a fault planted."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import nibabel
import numpy as np

from immersive.core.run_warnings import collecting
from immersive.core.work import Workers
from immersive.model.settings import Settings
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.sources import Sources
from immersive.pipeline.tissue import read_tissue
from tests.support import shared

SOUND = (*shared.SCANS, "philips-32", "siemens-ap-pa/dwi_AP", "siemens-ap-pa/dwi_PA")


def path_of(name):
    return shared.data("scans", f"{name}.nii.gz") if "/" in name else shared.scan(name)


def table_of(name):
    """Its b-values (N,) and FSL's vectors (N, 3), read without the product."""
    stem = str(path_of(name)).removesuffix(".nii.gz")
    return np.loadtxt(f"{stem}.bval"), np.loadtxt(f"{stem}.bvec").T


def warned(function, *arguments):
    """Its result, and all its warnings as one text."""
    with collecting() as warnings:
        result = function(*arguments)
    return result, " ".join(each.text for each in warnings)


AS_GIVEN = Settings(correct=False, find_peaks=False)  # For tests that are about neither.


def examined(*paths, settings=None, **options):
    """The first stage's result, and all its warnings as one text."""
    inputs = read_inputs(
        Sources([Path(path) for path in paths], **options), (settings or AS_GIVEN).correct
    )
    return examined_inputs(inputs, settings)


def examined_inputs(inputs, settings=None):
    with collecting() as warnings:
        tissue = read_tissue(replace(inputs), settings or AS_GIVEN, Workers())
    return tissue, " ".join(each.text for each in (*inputs.warnings, *warnings))


@cache
def sound(name):
    return examined(path_of(name))


def with_table(name, bvals, vectors, **options):
    np.savetxt("a.bval", bvals[None])
    np.savetxt("a.bvec", vectors.T)
    return examined(path_of(name), bvals=Path("a.bval"), bvecs=Path("a.bvec"), **options)


def write_scan(path, data, affine, bvals, vectors):
    stem = str(path).removesuffix(".nii")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nibabel.save(nibabel.Nifti1Image(np.asarray(data, np.float32), affine), path)
    np.savetxt(f"{stem}.bval", np.asarray(bvals)[None])
    np.savetxt(f"{stem}.bvec", np.asarray(vectors).T)
    return Path(path)


def typical_md(tissue):
    return np.median(tissue.maps["md"].data[tissue.mask.data])
