"""Nonsense gives no more work than the scan's size allows. The work is counted, not timed."""

from dataclasses import replace

import nibabel
import numpy as np
import pytest

import immersive
from immersive.core.work import Workers
from immersive.model.settings import resolve_settings
from immersive.pipeline import fibres
from immersive.pipeline.inputs import read_inputs
from immersive.pipeline.preprocess import build_model
from immersive.pipeline.sources import Sources
from tests.support import scans, shared


def test_surfaces_on_nonsense_tensors_are_as_few_as_a_brains(monkeypatch):
    faces, grow = [], fibres.grow_surfaces

    def counted(field, seeds, rules, workers):
        assert len(seeds) < 3000  # All 60,000 would take minutes.
        grown = grow(field, seeds, rules, workers)
        faces.append(sum(len(mesh.faces) for mesh in grown))
        return grown

    monkeypatch.setattr(fibres, "grow_surfaces", counted)
    table = [shared.data("awkward", f"b0-misplaced.{kind}") for kind in ("bval", "bvec")]
    settings = {"check_gradients": False, "tracking.seed_spacing": 6}
    info = immersive.preprocess(
        shared.scan("siemens-prisma"), gradients=table, settings=settings
    ).info()
    assert (
        10**5 < faces[0] < 10**6
        and "only a sample of its surfaces" in info["quality"]["warnings"][-1]
    )


def test_a_scan_in_the_wrong_unit_gets_an_adults_number_of_seeds():
    image = nibabel.load(shared.scan("toshiba"))
    giant = nibabel.Nifti1Image(image.get_fdata(), np.diag([5, 5, 5, 1]) @ image.affine)
    options = {"gradients": scans.table_of("toshiba"), "settings": {"tracking.seed_spacing": 5}}
    usual, large = (immersive.preprocess(each, **options).info() for each in (image, giant))
    assert large["pathways"]["count"] == pytest.approx(usual["pathways"]["count"], rel=0.3)
    assert "unit is probably wrong" in large["quality"]["warnings"][0]


def test_and_so_is_a_tractogram_in_microns_no_more_work():
    inputs = read_inputs(Sources([shared.data("tracts", "fornix.trk")]))
    inputs.tracts = replace(inputs.tracts, points=inputs.tracts.points * 500)
    model = build_model(inputs, resolve_settings(), Workers())
    assert model.scale > 100 and "unit is probably wrong" in model.warnings[0]
