"""The commands, end to end, on a simulated scan whose arcuate is on the left only."""

import json
import os
import signal
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import nibabel
import numpy as np
import pytest
import trimesh

from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.formats import fsl_gradients, nifti
from immersive.model.archive import load_model
from immersive.phantom.brain import simulate_brain
from tests.support import shared
from tests.support.commands import SPARSE, immersive
from tests.support.in_process import run_here

QUICK = (
    "--set",
    "tracking.seed_spacing=3.5",
    "--set",
    "surfaces.min_area=20",
    "--set",
    "find_gyri=false",
)
# For tests of what comes after these stages.
PLAIN = "--set", "correct=false", "--set", "find_peaks=false"


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    path, simulated = (
        tmp_path_factory.mktemp("Zoë's scans") / "Jane Doe.nii.gz",
        simulate_brain(voxel_size=3).scan,
    )
    nifti.save(path, simulated.images)
    fsl_gradients.save(
        path.with_name("Jane Doe"),
        simulated.bvals,
        simulated.directions,
        simulated.images.ras_from_voxel,
    )
    return path


@pytest.fixture(scope="module")
def model(scan):
    immersive("preprocess", scan, "-o", scan.with_name("a.brain"), "--threads", 3, *QUICK)
    return scan.with_name("a.brain")


def test_the_model_depends_on_the_seed_and_not_on_the_threads(scan, model):
    for seed, same in ((0, True), (1, False)):
        immersive("preprocess", scan, "-o", "b.brain", "--threads", 1, "--seed", seed, *QUICK)
        assert (
            np.array_equal(
                load_model(Path("b.brain")).curves["tubes"].points,
                load_model(model).curves["tubes"].points,
            )
            == same
        )
        assert (Path("b.brain").read_bytes() == model.read_bytes()) == same


def test_info_describes_the_model_and_the_file_names_no_patient(model):
    info = json.loads(immersive("info", model, "--json").stdout)
    assert info["format_version"] == 3 and info["gradients"]["correction"] is None
    assert (info["gradients"]["volumes"], info["gradients"]["max_b"]) == (32, 1000)
    assert (
        info["pathways"]["count"] > info["tubes"]["count"] > 300 and info["surfaces"]["count"] > 0
    )
    assert (
        info["settings"]["tracking"]["seed_spacing"] == 3.5
        and 1300 < info["brain"]["volume_ml"] < 1600
    )
    assert b"Jane" not in zipfile.ZipFile(model).read("manifest.json")


def test_the_left_arcuate_is_on_the_left_in_every_export(model):
    for part, name in (("tubes", "a.tck"), ("tubes", "a.ply"), ("fa", "fa.nii.gz")):
        run_here("export", model, part, name)
    streamlines, fa = nibabel.streamlines.load("a.tck").streamlines, nibabel.load("fa.nii.gz")
    assert np.array_equal(streamlines.get_data(), load_model(model).curves["tubes"].points)
    anisotropic = nibabel.affines.apply_affine(fa.affine, np.argwhere(fa.get_fdata() > 0.45))
    for points in (streamlines.get_data(), trimesh.load("a.ply").vertices, anisotropic):
        left, right = ((np.linalg.norm(points - (x, -46, 14), axis=1) < 6).sum() for x in (-43, 43))
        assert left > 10 and right == 0
    counted = subprocess.run(
        [shared.program("tckinfo"), "-count", "a.tck"], capture_output=True, text=True
    ).stdout
    assert f"actual count in file: {len(streamlines)}" in counted


def test_every_part_exports(model, scan):
    from immersive.exports.parts import IMAGE_PARTS, MESH_PARTS, export_part

    loaded, original = load_model(model), nibabel.load(scan)
    for part in set(IMAGE_PARTS) - {"lesions", "residual", "callosum"}:
        export_part(loaded, part, Path("a.nii"))
        image = nibabel.load("a.nii", mmap=False)
        assert (
            image.shape[:3] == original.shape[:3]
            and np.allclose(image.affine, original.affine)
            and image.get_fdata().any()
        )
    for part, suffix in zip(
        filter(lambda part: part not in ("lesions", "cortex", "gyri"), MESH_PARTS),
        (".stl", ".ply", ".obj", ".PLY", ".ply", ".ply"),
        strict=True,
    ):
        export_part(loaded, part, Path(f"a{suffix}"))
        bounds = trimesh.load(f"a{suffix}", process=False).bounds
        assert (bounds[0] >= loaded.bounds[0] - 1).all() and (
            bounds[1] <= loaded.bounds[1] + 1
        ).all()


def test_a_t2_and_a_mask_may_lie_on_other_grids(scan):
    grid = Volume(
        np.ones((50, 100, 90)),
        compose(np.array([[0, 2.0, 0], [0, 0, -2], [3, 0, 0]]), (-100, 80, -70)),
    )
    points = grid.nonzero_points().reshape(*grid.shape, 3)
    nifti.save(Path("t2.nii"), grid.with_data(500 + points[..., 0]))
    nifti.save(
        Path("mask.nii"), grid.with_data(np.linalg.norm(points - (-25, -10, 20), axis=-1) < 30)
    )
    run_here("preprocess", scan, "-o", "a.brain", "--t2", "t2.nii", "--mask", "mask.nii", *QUICK)
    made = load_model(Path("a.brain"))
    assert np.allclose(made.centre, (-25, -10, 20), atol=1.5)
    assert made.volumes["t2"].value_at((-30, 0, 0)) == 470


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("preprocess nowhere.nii -o a.brain", "nowhere.nii: there is no such file"),
        ("preprocess {scan} -o nowhere/a.brain", "its folder does not exist"),
        ("preprocess {scan} -o {scan}", "is one of the inputs"),
        ("preprocess {scan} -o a.brain --mask {scan}", "Give a single 3D image"),
        ("preprocess {scan} -o a.brain --preset best", "Choose from default, dense"),
        ("preprocess {scan} -o a.brain --set tracking.seed_spacing=0.05", "Choose a wider spacing"),
        ("info {scan}", "A model is made with"),
        ("export {model} skull a.ply", "no such part"),
        ("export {model} fa a.tck", "End the name in .nii"),
        ("render {model} -o a.png --show tubes,skull", "--show skull"),
        ("render {model} -o a.png --scene {model}", "a.brain"),
        ("view {model} --display openvr", "SteamVR"),
    ],
)
def test_bad_input_gets_one_clear_message_and_leaves_no_file(scan, model, arguments, said):
    result = immersive(
        *(word.format(scan=scan, model=model) for word in arguments.split()), status=1
    )
    assert said in result.stderr.splitlines()[-1] and "Path Registry" not in result.stderr
    assert not list(Path().glob("a.*")) and not list(Path().glob(".*"))


def test_bad_usage_exits_with_2(model):
    assert (
        "1600x1200" in immersive("render", model, "-o", "a.png", "--size", "0x9", status=2).stderr
    )


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_keeps_the_earlier_model(scan):
    Path("a.brain").write_text("earlier")
    command = [sys.executable, "-m", "immersive", "preprocess", scan, "-o", "a.brain", *PLAIN]
    # A background job inherits an ignored SIGINT, which a user's terminal does not.
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heeding) as run:
        next(line for line in run.stderr if b"Tracing" in line)
        run.send_signal(signal.SIGINT)
        assert b"Traceback" not in run.stderr.read() and run.wait() == 130
    assert [path.read_text() for path in Path().iterdir()] == ["earlier"]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("moment", ["numpy.lib.format.write_array", "os.fsync"])
def test_a_kill_while_the_model_is_written_keeps_the_earlier_one(scan, moment):
    Path("a.brain").write_text("earlier")
    code = (
        f"import os, numpy, immersive.cli.main as cli\n{moment} = lambda *a, **k: "
        "os.kill(os.getpid(), 9)\ncli.main()"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code, "preprocess", scan, "-o", "a.brain", *SPARSE, *PLAIN]
        ).returncode
        == -9
    )
    assert Path("a.brain").read_text() == "earlier"


def test_the_preprocessor_loads_no_graphics_library(scan):
    code = "import sys, immersive.cli.main, immersive.pipeline.preprocess\n"
    code += "print({'OpenGL', 'glfw', 'openvr'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "set()\n"
    )
