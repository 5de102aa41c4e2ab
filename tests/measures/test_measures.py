"""Metrics against closed forms and MRtrix3; lesions and tumours that were planted."""

import csv
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np
import pytest
from scipy.spatial import KDTree

from immersive.core.curves import Curves
from immersive.core.transforms import compose, rotation_about
from immersive.core.volume import Volume
from immersive.core.work import Workers
from immersive.derived.measuring import measure_scene
from immersive.derived.selection import Selection
from immersive.exports.parts import export_part
from immersive.formats import tck, trx
from immersive.measures.findings import NamedCurves, measure
from immersive.measures.tracts import maps_of, profile_of
from immersive.model.archive import load_model, save_model
from immersive.model.settings import Settings
from immersive.phantom.bundles import bundles
from immersive.pipeline.at_risk import with_fibres_at_risk
from immersive.pipeline.cache import demo_model
from immersive.pipeline.methods import Tracing
from immersive.scene.state import Query, Region, Scene
from tests.support.commands import immersive
from tests.support.crossing import crossing_model, in_bundles
from tests.support.in_process import run_here
from tests.support.models import marker_model, straight
from tests.support.peers import mrtrix


def table(findings):
    return {(row["tract"], row["metric"]): row["value"] for row in findings.rows()}


def read(path):
    return list(csv.DictReader(Path(path).open(encoding="utf-8")))


@pytest.fixture(scope="module")
def phantom():
    return demo_model(Workers())


def test_the_demo_is_its_own_atlas_and_lacks_the_right_arcuate_as_the_phantom_does(phantom):
    assert phantom.naming.doubts == {"AF_R": "not found"} and len(phantom.named_tracts) == 25
    drawn = KDTree(bundles()["left arcuate"][0].reshape(-1, 3))
    assert np.quantile(drawn.query(phantom.named_tract("AF_L").points)[0], 0.9) < 6


def test_metrics_equal_their_closed_forms():
    """The marker's tensor is diag(3, 3, 15) everywhere, and one line's steps are uneven."""
    lines = [straight((0, 0, -30), (0, 0, 30)), np.outer([0, 1, 2, 40], (0.6, 0.8, 0))]
    model = marker_model()
    found = table(measure(model, [NamedCurves("a", "#ffffff", Curves.from_lines(lines))], {}))
    fa, cl, norm = 12 / 243**0.5, 12 / 21, 1400 / (model.volumes["mask"].data.sum() * 0.064)
    expected = {"count": 2, "total_length": 100, "mean_length": 50, "mean_fa": fa, "mean_md": 7e-4}
    expected |= {
        "cl_weighted_length": 100 * cl,
        "fa_weighted_length": 100 * fa,
        "fa_profile_050": fa,
    }
    expected |= {"normalised_count": 2 * norm, "normalised_cl_weighted_length": 100 * cl * norm}
    assert {name: found["a", name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert found["Whole brain", "linear_share"] == 100


def test_voxels_whose_fit_failed_count_in_no_measure():
    model = marker_model()
    tensors = model.volumes["tensor"].data.copy()
    tensors[:, :, 23:26][model.volumes["mask"].data[:, :, 23:26]] = 1e-6, 1e-6, 4e-3, 0, 0, 0
    spoiled = replace(
        model, volumes=model.volumes | {"tensor": model.volumes["tensor"].with_data(tensors)}
    )
    line = [NamedCurves("a", "#ffffff", Curves.from_lines([straight((0, 0, -30), (0, 0, 30))]))]
    sound, found = (table(measure(each, line, {})) for each in (model, spoiled))
    for name in ("mean_fa", "mean_md", "total_length", "fa_profile_060"):
        assert found["a", name] == pytest.approx(sound["a", name], rel=1e-4)
    assert np.isnan(found["a", "fa_profile_070"])
    assert found["a", "fa_weighted_length"] == pytest.approx(0.8 * sound["a", "fa_weighted_length"])
    lost = model.volumes["mask"].data[:, :, 23:26].sum() * 0.064
    assert found["Whole brain", "linear_volume"] == pytest.approx(
        sound["Whole brain", "linear_volume"] - lost
    )


def test_a_profile_runs_the_stated_way_whichever_way_its_curves_do():
    model = marker_model()
    ramp = model.volumes["fa"].with_data(
        np.float32(0.5 + (np.indices((43,) * 3)[1] * 4 - 84) / 200)
    )
    model = replace(
        model,
        volumes={name: each for name, each in model.volumes.items() if name != "tensor"}
        | {"fa": ramp},
    )
    profile = profile_of(
        Curves.from_lines([straight((x, 40, 0), (x, -40, 0))[:: (-1) ** x] for x in range(5)]),
        model,
    )
    assert profile.direction == "back to front" and profile.values["fa"][0] == pytest.approx(
        np.linspace(0.3, 0.7, 21)
    )


def test_real_tracts_agree_with_mrtrix(real_model_file):
    model = load_model(real_model_file())
    tck.save(Path("some.tck"), model.curves["pathways"].select(np.arange(0, 50_000, 10)))
    run_here("measure", real_model_file(), "--tracts", "some.tck", "-o", "a.csv")
    ours = {row["metric"]: float(row["value"]) for row in read("a.csv") if row["tract"] == "some"}
    mrtrix("tckstats", "some.tck", "-dump", "lengths.txt")
    lengths = np.loadtxt("lengths.txt")
    assert (ours["count"], ours["total_length"]) == pytest.approx(
        (len(lengths), lengths.sum()), rel=1e-5
    )
    tensors = model.volumes["tensor"]
    smallest = np.linalg.eigvalsh(tensors.data[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]])[..., 0]
    counts = (smallest > 1.1e-6) | ~tensors.data.any(axis=3)

    def integral(image):
        nibabel.save(
            nibabel.Nifti1Image(np.float32(image * counts), tensors.ras_from_voxel), "m.nii"
        )
        mrtrix("tcksample", "some.tck", "m.nii", "means.txt", "-stat_tck", "mean")
        return np.loadtxt("means.txt") @ lengths

    for name in ("fa", "md"):
        run_here("export", real_model_file(), name, "map.nii")
        expected = integral(nibabel.load("map.nii").get_fdata()) / integral(1)
        assert ours[f"mean_{name}"] == pytest.approx(expected, rel=1e-4)


def test_whole_brain_metrics_vary_by_under_one_per_cent_over_ten_jitters(real_model_file):
    from immersive.measures.tracts import integrals_along, tract_metrics

    model = load_model(real_model_file())
    runs = [Tracing(model, Settings(seed=seed), Workers()).run().pathways for seed in range(10)]
    values = np.array(
        Workers().map(
            "",
            lambda each: [m.value for m in tract_metrics(integrals_along(each, model), 1400)],
            runs,
        )
    )
    assert 0 < (values.std(axis=0, ddof=1) / values.mean(axis=0)).max() < 0.01


def with_lesions(model, *balls):
    grid = model.volumes["mask"]
    points = grid.with_data(np.ones(grid.shape, bool)).nonzero_points().reshape(*grid.shape, 3)
    lesions = grid.with_data(
        np.any([np.linalg.norm(points - ball[:3], axis=-1) < ball[3] for ball in balls], axis=0)
    )
    model = replace(model, volumes=model.volumes | {"lesions": lesions})
    return with_fibres_at_risk(model, Tracing(model, Settings(), Workers()))


def test_the_fibres_at_risk_are_those_of_the_bundle_with_the_lesion():
    curves = with_lesions(crossing_model(20), (-22, 0, 0, 4.5), (0, 20, 0, 3.5)).curves["at_risk"]
    for number, bundle in ((1, 0), (2, 1)):
        own = curves.select(np.flatnonzero(curves.curve_data["lesion"] == number))
        assert (
            len(own) > 100
            and in_bundles(own.points, 90)[:, bundle].mean() > 0.99
            and own.lengths().mean() > 25
        )


def test_only_callosal_fibres_are_mapped_and_where_they_cross(phantom):
    """One lesion is in the forceps minor, one in the cerebellar peduncle,
    and one in the arcuate.
    """
    model = with_lesions(phantom, (16, 50, -3, 6), (-19, -40, -37, 5), (-39, -24, 28, 4))
    found, crossings = table(measure(model, [], {})), model.curves["at_risk"].curve_data["crossing"]
    assert all(found[f"Lesion {number}", "count"] > 50 for number in (1, 2, 3))
    assert found["Lesion 1", "callosal_count"] > 0.5 * found["Lesion 1", "count"]
    assert found["Lesion 2", "callosal_count"] == found["Lesion 3", "callosal_count"] == 0
    assert np.nanmedian(crossings, axis=0) == pytest.approx((0, 33, 2), abs=4)
    export_part(model, "callosum", Path("a.nii"))
    assert nibabel.load("a.nii").get_fdata().sum() == found["Lesion 1", "callosal_count"]


def asymmetries(model, tract="Right hemisphere", scene=Scene()):  # noqa: B008
    found = table(measure_scene(model, scene))
    return np.array(
        [found[tract, f"{name}_asymmetry"] for name in ("linear", "planar", "spherical")]
    )


def test_a_tumour_shows_in_the_asymmetry_and_a_turned_head_does_not(real_model_file):
    from immersive.diffusion.coherence import reoriented

    real = load_model(real_model_file())
    tensors, turn = (
        real.volumes["tensor"],
        rotation_about((0, 0.3, 1) / np.hypot(0.3, 1), np.radians(15)),
    )
    half = tensors.data[:64]
    symmetric = Volume(
        np.concatenate([half, half[::-1] * np.float32([1, 1, 1, -1, -1, 1])]),
        np.diag([*tensors.voxel_size, 1]),
    )

    def model_of(volume):
        mask = volume.with_data(volume.data[..., 0] > 0)
        made = replace(real, volumes={"tensor": volume, "mask": mask, "ventricles": mask})
        return replace(made, volumes=made.volumes | {"fa": maps_of(made)["fa"]})

    # Resampled, so that the midline is not along the voxels either.
    turned = Volume(
        symmetric.data,
        compose(turn, (110, 110, 65) - turn @ (110, 110, 65)) @ symmetric.ras_from_voxel,
    )
    grid = Volume(np.ones((110, 110, 80), bool), compose(2 * np.eye(3), (0, 0, -15)))
    regridded = grid.with_data(
        reoriented(turned, turn).nearest(grid.nonzero_points()).reshape(*grid.shape, 6)
    )
    assert np.abs(asymmetries(model_of(regridded))).max() < 1.5

    centre = np.array([140.0, 105, 85])
    regridded.data[
        (np.linalg.norm(grid.nonzero_points() - centre, axis=1) < 24).reshape(grid.shape)
    ] = (1e-3, 1e-3, 1e-3, 0, 0, 0)
    linear, planar, spherical = asymmetries(ill := model_of(regridded))
    assert linear < -5 and planar < -3 and spherical > 2
    around = Scene(query=Query((Region("a", centre=tuple(centre), radii=(20, 20, 20)),)))
    assert asymmetries(ill, "Region a", around)[0] == -100


def test_names_stay_text_in_the_table_and_the_page(marker_file):
    model, names = (
        load_model(marker_file),
        ["=cmd|' calc'!A0", "<img src=x onerror=alert(1)>", "$x^$ é"],
    )
    trx.save(
        Path("a.trx"),
        replace(model.curves["tubes"], groups={name: np.array([0]) for name in names}),
        model.volumes["mask"],
    )
    save_model(model, Path("<b>.brain"))
    for output in ("a.csv", "a.html"):
        immersive("measure", "<b>.brain", "--tracts", "a.trx", "-o", output)
    assert {f"'{names[0]}", *names[1:]} < {row["tract"] for row in read("a.csv")}
    page = Path("a.html").read_text(encoding="utf-8")
    assert "&lt;img src=x" in page and "<img src=x" not in page and "<h1>&lt;b&gt;" in page
    assert (
        page.count('alt="The model"') == 3
        and "http" not in page.replace("http-equiv", "").split("data:image")[0]
    )


def test_the_panel_and_the_report_give_the_same_means(real_model_file):
    model = load_model(real_model_file())
    tally, found = (
        Selection(model).tally(np.arange(len(model.curves["pathways"]))),
        table(measure_scene(model, Scene())),
    )
    assert tally.mean_length == pytest.approx(found["Whole brain", "mean_length"], rel=1e-4)
    assert tally.mean_fa == pytest.approx(found["Whole brain", "mean_fa"], abs=0.012)
