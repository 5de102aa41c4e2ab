import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from immersive.render.letters import HEIGHT, letter_places
from tests.support.rays import spread_directions

CENTRE, EXTENT, RADIUS = (3.0, -10.0, 20.0), (68.0, 88.0, 62.0), 88.0


def places_from(towards, distance=4.7):
    return letter_places(
        CENTRE, EXTENT, RADIUS, tuple((CENTRE + distance * RADIUS * towards).tolist())
    )


def test_from_every_side_letters_stand_apart_outside_the_brain_and_on_their_own_sides():
    axes = np.kron(np.eye(3), [[-1], [1]])
    for towards in spread_directions(1500):
        places = places_from(towards)
        shown = places[:, 3] > 0.25
        apart = places[shown, :3] - CENTRE
        assert shown.sum() >= 4 and np.allclose(apart @ towards, 0, atol=1e-3)
        assert pdist(apart).min() > HEIGHT * RADIUS
        assert (np.linalg.norm(apart / EXTENT, axis=1) > 1.1).all()
        assert ((apart * axes[shown]).sum(axis=1) > 0).all()


@pytest.mark.parametrize("distance", [1.5, 4.7])
def test_no_letter_jumps_as_the_head_goes_around(distance):
    angles = np.radians(np.arange(0, 720, 0.5))
    path = np.column_stack([np.sin(angles), np.cos(angles), np.sin(angles / 2.3)])
    frames = [places_from(each / np.linalg.norm(each), distance) for each in path]
    for before, after in itertools.pairwise(frames):
        assert np.abs(after - before)[after[:, 3] > 0, :3].max() < 0.06 * RADIUS


def test_from_within_each_stands_on_its_axis():
    places = places_from(np.array([0.6, 0.0, 0.8]), 0.5)
    assert np.array_equal(
        np.sign((places[:, :3] - CENTRE).round(3)), np.kron(np.eye(3), [[-1], [1]])
    )
    assert places[:, 3].all()
