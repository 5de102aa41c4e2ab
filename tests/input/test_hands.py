import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from immersive.core.devices import Frame, Hand, Stage
from immersive.core.transforms import compose, look_at, transform_points
from immersive.input import locomotion
from immersive.input.devices import Devices
from immersive.scene.actions import Change
from immersive.scene.state import Scene
from immersive.tools.session import Session
from tests.support.models import marker_model

MODEL, HEAD = marker_model(), compose(position=(0.1, 1.6, 0.2))


def hand(position=(0.3, 1.2, 0), *buttons, stick=(0, 0), turn=None):
    return Hand(compose(turn, position), frozenset(buttons), stick)


class Player:
    def __init__(self):
        self.session = Session(MODEL, Stage("walk"), Scene())
        self.devices = Devices(self.session)

    def __call__(self, seconds=0.01, **hands):
        self.session.time += seconds
        frame = Frame(self.session.time, HEAD, hands=hands)
        self.devices.follow(frame, panel_open=True)
        self.devices.respond(frame, seconds)
        return self.session.scene

    def labels(self):
        groups = self.devices.draw_list.values()
        return [label.text for group in groups for marks in group for label in marks.labels]


@pytest.fixture
def play():
    return Player()


def test_a_hint_keeps_off_the_model(play):
    beside, before = (0.55, 1.25, -0.2), (0.08, 1.5, -0.1)
    for place, is_shown in ((beside, True), (before, False), (beside, True)):
        play(0.3, right=hand(place))
        assert ("Trigger: use the tool" in play.labels()) == is_shown


@given(st.integers(0, 10**6))
def test_a_held_model_keeps_its_place_in_the_hand_from_the_first_frame(seed):
    play, turns = Player(), Rotation.random(3, random_state=seed).as_matrix()
    poses = [
        hand(p, "grab", turn=t)
        for p, t in zip(np.random.default_rng(seed).normal(size=(3, 3)), turns, strict=True)
    ]
    play(right=Hand(poses[0].pose))
    in_hand = np.linalg.solve(poses[0].pose, play.session.placed.room_from_model)
    for each in poses:
        play(right=each)
        assert np.allclose(each.pose @ in_hand, play.session.placed.room_from_model, atol=1e-7)


@pytest.mark.parametrize("button", ["grab", "select"])
def test_two_hands_scale_between_life_size_and_the_room(play, button):
    def apart(half, *buttons):
        return play(
            left=hand((-half, 1, 0), *buttons), right=hand((half, 1, 0), *buttons)
        ).placement

    apart(0.1)
    play(left=hand((-0.1, 1, 0)), right=hand((0.1, 1, 0), button))
    apart(0.1, button)
    between = play.session.placed.to_model(np.array([0, 1, 0]))
    assert [apart(half, button).scale for half in (0.2, 0.001, 9)] == pytest.approx(
        [6, 1, 2500 / 80]
    )
    assert np.allclose(play.session.placed.to_model(np.array([0, 1, 0])), between)


def test_a_snap_turn_is_about_the_head_and_once_for_each_flick(play):
    for stick in ((0, 0), (1, 0), (1, 0)):
        play(right=hand(stick=stick))
    head = play.session.stance @ HEAD
    assert np.allclose(head[:3, 3], HEAD[:3, 3]) and np.allclose(
        -head[:3, 2], (0.5, 0, -np.sqrt(0.75))
    )


def test_a_teleport_lands_on_release_and_within_the_walls(play):
    for _ in range(4):
        play(right=hand())
        before = play.session.stance
        play(right=hand(stick=(0, 1)))
        assert play.session.stance is before
    play(right=hand())
    assert np.allclose((play.session.stance @ HEAD)[1:3, 3], (1.6, -4.1))


def test_nothing_else_moves_the_viewer(play):
    random = np.random.default_rng(0)
    for _ in range(300):
        buttons = [
            name for name in ("select", "grab", "primary", "secondary") if random.random() < 0.3
        ]
        play(
            right=hand(random.normal(size=3), *buttons),
            left=hand(random.normal(size=3), *buttons, stick=random.uniform(-1, 1, 2)),
        )
    assert np.array_equal(play.session.stance, np.eye(4))


@pytest.mark.parametrize("eye_height", [1.15, 1.8], ids=["seated", "standing"])
def test_the_model_starts_ahead_and_just_below_the_eyes(play, eye_height):
    head = look_at((2, eye_height, -1), (5, 0.5, 3))
    locomotion.face_the_table(play.session, head)
    centre = transform_points(np.linalg.inv(play.session.stance), play.session.placed.centre)
    assert np.allclose(centre, (2 + 0.65 * 0.6, eye_height - 0.25, -1 + 0.65 * 0.8))


def test_left_handed_use_swaps_the_hands(play):
    play.session.do(Change("left_handed", True))
    play(left=hand((-1, 1, 0)), right=hand((1, 1, 0)))
    assert play.devices.hands.room_from_panel[0, 3] > 0.9
    assert play(left=hand((-1, 1, 0), "primary"), right=hand((1, 1, 0))).slice.normal == (0, 1, 0)


def test_one_controller_takes_over_only_once_the_other_has_been_gone_a_while(play):
    play(left=hand(), right=hand())
    assert play(left=hand((0, 1, 0), "primary")).slice.normal == (0, 0, 1)
    play(3, left=hand())
    assert (
        play(left=hand((0, 1, 0), "primary")).slice.normal == (0, 1, 0)
        and play.devices.hands.room_from_panel is not None
    )


def test_the_stick_slides_the_slice_as_far_as_the_brain_goes(play):
    assert play(0.1, right=hand(), left=hand(stick=(0, 1))).slice.offset == pytest.approx(4.8)
    assert play(9, right=hand(), left=hand(stick=(0, -1))).slice.offset == pytest.approx(-80)


def test_a_label_fades_once_its_button_has_been_used(play):
    for seconds, buttons, shown in ((0, (), True), (0, ("primary",), True), (5, (), False)):
        play(seconds, right=hand((0.3, 1.2, 0), *buttons))
        texts = play.labels()
        assert ("Next slice plane" in texts) == shown and "Back to the table" in texts
