"""The named tracts' measures, and their distances from lesions."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from immersive.core.curves import Curves
from immersive.core.transforms import compose, rotation_from_degrees, transform_points
from immersive.core.volume import Volume
from immersive.derived.derived import Derived
from immersive.derived.measuring import measure_scene
from immersive.derived.nearness import REFINED, nearest_tracts
from immersive.measures.proximity import Lesion
from immersive.reports.brain import save_page
from immersive.reports.tract_pictures import tract_picture
from immersive.scene.state import Query, Region, Scene
from tests.support.models import marker_model, straight, with_names


@pytest.fixture(scope="module")
def model():
    """The larger lesion holds x from -41.5 to -36.5 mm, and the other from 43.5 to 45.5."""
    lesions = np.zeros((121, 9, 9), bool)
    lesions[19:24, 2:7, 2:7] = lesions[104:106, 3:6, 3:6] = True
    plain = with_names(marker_model())
    volume = Volume(lesions, compose(position=(-60, -4, -4)))
    return replace(plain, volumes=plain.volumes | {"lesions": volume})


def test_the_table_has_each_tracts_size_asymmetry_and_distance(model):
    rows = measure_scene(model, Scene()).rows()
    found = {(row["tract"], row["metric"]): row["value"] for row in rows}
    # Voxels of 2 mm: 41 high, and 5 wide on the right but 6 on the left.
    expected = {
        ("CST_R", "volume"): 41 * 5 * 0.008,
        ("CST", "volume_asymmetry"): -100 / 11,
        ("CST", "mean_fa_asymmetry"): 0,
        ("CST_L", "lesion_1_distance"): 0,
        ("CST_L", "lesion_1_share"): 30,
        ("CST_R", "lesion_2_distance"): 4.5,
        ("CST_R", "lesion_2_share"): 0,
        ("CST_L", "automatic"): 1,
        ("CST_L", "doubtful"): 0,
        ("CC_Body", "doubtful"): 1,
        ("AF_L", "count"): 0,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-3)
    assert ("CST_R", "lesion_1_distance") not in found and ("CST_L", "fa_profile_050") in found


def test_the_distance_follows_a_tract_as_it_is_refined(model):
    spared = Region("a", "box", (-38, 0, 0), (2.5, 9, 9), role="not")
    listed = nearest_tracts(Derived(model), 1, (), Query((spared,), within="CST_L"))
    assert [tuple(each.proximity) for each in listed] == [
        ("CST_L", 0, 0.3),
        (REFINED, pytest.approx(1.5), 0),
    ]


@given(st.integers(0, 999))
def test_a_distance_is_that_to_the_nearest_voxel_on_any_grid(seed):
    random = np.random.default_rng(seed)
    sizes = random.uniform(0.8, 3, 3)
    voxels = Volume(
        np.ones((3, 4, 2), bool), compose(rotation_from_degrees(random.uniform(0, 90, 3)) * sizes)
    )
    curves = Curves.from_lines([straight(*random.uniform(-14, 18, (2, 3)), 8) for _ in range(4)])
    fine = curves.resampled(0.02)
    places = transform_points(voxels.voxel_from_ras, fine.points)
    outside = np.linalg.norm((places - places.clip(-0.5, (2.5, 3.5, 1.5))) * sizes, axis=1)
    [found] = Lesion(voxels, 1.0).nearest({"a": curves})
    assert found.distance == pytest.approx(outside.min(), abs=0.13)
    depths = np.minimum(places + 0.5, np.array((2.5, 3.5, 1.5)) - places).min(axis=1)
    assert (
        (fine.sums(depths > 0.2) > 0).mean() <= found.share <= (fine.sums(outside == 0) > 0).mean()
    )


def test_a_tracts_picture_has_it_under_its_own_letter(model):
    pixels = tract_picture(model, "CST_L").astype(int)
    columns = np.nonzero(pixels[..., 2] - pixels[..., 0] > 40)[1]
    assert columns.min() > pixels.shape[1] / 2  # From the front, L is on the right.


def test_the_page_names_the_tracts_and_calls_that_automatic(model):
    save_page(Path("a.html"), "a", model, measure_scene(model, Scene()), [])
    page = Path("a.html").read_text(encoding="utf-8")
    assert "<td>Right corticospinal tract</td><td>4.5</td>" in page
    assert 'Left arcuate fasciculus <span class="doubt">not found</span>' in page
    assert page.count('alt="The tract"') == 3 and "The names are automatic" in page
