"""Left and right in a report and on the panel, on a model whose ventricle and bright side
are on the left.
"""

from dataclasses import replace

import numpy as np
import pytest

from immersive.measures.shapes import hemispheres
from immersive.reports import brain, brain_plots
from immersive.scene.slicing import side_letter
from immersive.scene.state import Scene
from tests.support import pictures
from tests.support.models import ball, marker_model


@pytest.fixture
def unlettered(monkeypatch):
    """Each picture then comes with the letters that would be at its left and its right."""
    lettered = []
    monkeypatch.setattr(
        brain_plots,
        "lettered",
        lambda pixels, letters: lettered.append((pixels, letters)) or pixels,
    )
    return lettered


def letters_nearest(lettered, find):
    return [
        letters[int(pictures.centroid(find(pixels))[0] > pixels.shape[1] / 2)]
        for pixels, letters in lettered
    ]


def test_the_drawn_views_put_a_left_front_marker_by_the_l_and_the_a(unlettered):
    brain.pictures_of(marker_model(ventricles=ball((-40, 40, 0), 14)), Scene())
    assert letters_nearest(unlettered, pictures.blue) == ["A", "L", "L"]


def test_the_flat_slices_put_a_left_front_spot_by_the_l_and_the_a(unlettered):
    model = marker_model()
    grid = model.volumes["mask"]
    points = grid.with_data(np.ones(grid.shape, bool)).nonzero_points().reshape(*grid.shape, 3)
    spot = np.linalg.norm(points - (-40, 40, 0), axis=-1) < 20
    volumes = {
        "ventricles": grid.with_data(spot),
        "t2": grid.with_data(1 + 9 * spot.astype(np.float32)),
    }
    brain_plots.flat_slices(replace(model, volumes=model.volumes | volumes))
    assert letters_nearest(unlettered[::2], pictures.blue) == ["L", "L", "A"]


def test_the_panels_letters_follow_ras():
    assert "".join(side_letter(sign * axis) for axis in np.eye(3) for sign in (1, -1)) == "RLAPSI"


@pytest.mark.parametrize(
    ("eigenvalues", "kind"),
    [((1.44, 0.78, 0.78), 2), ((1.48, 0.76, 0.76), 0), ((1.12, 1.12, 0.76), 1)],
)
def test_a_voxel_is_spherical_only_above_a_cs_of_077(eigenvalues, kind):
    model = marker_model()
    tensors = model.volumes["mask"].data[..., None] * np.float32([*eigenvalues, 0, 0, 0]) / 1000
    model = replace(
        model, volumes=model.volumes | {"tensor": model.volumes["tensor"].with_data(tensors)}
    )
    assert hemispheres(model)["Whole brain"].shares[kind] == pytest.approx(100)
