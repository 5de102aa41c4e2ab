import numpy as np
import pytest

from immersive.displays.sighting import Sighting, SightingError, prompts, solve
from tests.support.tracking import SimulatedUser

PROMPTS = prompts((0.52, 0.30), 0.3)


def sightings(user, asked=PROMPTS, **options):
    return [Sighting(user.sight(prompt, **options), prompt.eye, prompt.target) for prompt in asked]


@pytest.mark.parametrize("seed", range(12))
def test_with_2_mm_of_noise_the_eyes_are_within_5_mm(seed):
    user = SimulatedUser(seed)
    solution = solve(sightings(user), 0.3, 0.063)
    errors = user.errors(solution.screen_from_tracker, solution.body_from_head)
    assert np.sqrt((errors**2).mean()) < 0.005
    assert 0.0015 < solution.residual < 0.004


def test_a_pointer_that_is_a_millimetre_out_on_each_axis_still_serves():
    users = [SimulatedUser(seed, tip_error=0.001) for seed in range(15)]
    solutions = [solve(sightings(user), 0.3, 0.063) for user in users]
    errors = [
        user.errors(s.screen_from_tracker, s.body_from_head).mean()
        for user, s in zip(users, solutions, strict=True)
    ]
    assert np.median(errors) < 0.005


def test_without_noise_it_is_exact():
    user = SimulatedUser(0, noise=0)
    solution = solve(sightings(user), 0.3, 0.063)
    assert user.errors(solution.screen_from_tracker, solution.body_from_head).max() < 1e-4


@pytest.mark.parametrize(
    ("asked", "obedient", "said"),
    [
        (PROMPTS[12:18], True, "At least"),
        (PROMPTS[:12], True, "both eyes"),
        (PROMPTS, False, "too alike"),  # The head never turns.
        # All on one line.
        ([prompt._replace(target=(0.0, 0.0)) for prompt in PROMPTS], True, "sightings"),
    ],
)
def test_a_degenerate_set_is_refused(asked, obedient, said):
    with pytest.raises(SightingError, match=said):
        solve(sightings(SimulatedUser(1), asked, obedient=obedient), 0.3, 0.063)


def test_a_tracker_with_an_inverted_axis_is_refused():
    seen = sightings(SimulatedUser(2, tilt=10))
    for each in seen:
        each.body[0, 3] *= -1
    with pytest.raises(SightingError, match="inverted"):
        solve(seen, 0.3, 0.063)
