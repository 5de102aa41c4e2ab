"""The flat slices of a window, through the real interface and as it is drawn."""

from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from immersive.core.devices import Desk
from immersive.core.transforms import transform_points
from immersive.derived.flat_slices import panes_of
from immersive.displays.desktop import ORBIT_STAGE, view_between
from immersive.scene import regions, slicing
from immersive.scene.actions import Change
from immersive.scene.state import Region, Scene
from immersive.tools.region import RegionTool
from immersive.tools.session import Session
from immersive.ui.interface import Interface
from immersive.ui.status import Card, Status
from tests.support.models import marker_model

SIZE = (1260, 810)


class Window:
    def __init__(self, interface):
        self.interface = interface
        self.session = Session(marker_model(), ORBIT_STAGE, Scene())
        self.status = Status()
        self.frame()

    def frame(self, cursor=None, buttons=(), wheel=0.0):
        for step in range(3):
            self.interface.refresh.hurry()
            desk = Desk(SIZE, 1.0, cursor, buttons=frozenset(buttons), wheel=wheel * (step == 1))
            self.picture = self.interface.on_glass(self.session, self.status, desk, 0.1, None)

    def pixel(self, number, point):
        """Of a point in RAS+ mm, on that pane."""
        left, top, width, height = 0.82 * np.array(self.interface._surround.boxes[0])
        side = width - 0.82 * 12
        corner = left + 0.82 * 6, top + height - (3 - number) * (side + 0.82 * 6)
        pane = panes_of(self.session.model, self.session.scene.slice_order)[number]
        return tuple(corner + side * pane.places_of(np.array(point, float)))

    def drag(self, number, *points):
        self.frame(self.pixel(number, points[0]))
        for point in points:
            self.frame(self.pixel(number, point), ["left"])
        self.frame(self.pixel(number, points[-1]))

    @property
    def cursor(self):
        return slicing.meeting_point(self.session.model, self.session.scene.slice)


@pytest.fixture
def window(renderer):
    with closing(Interface(False)) as interface:
        yield Window(interface)


@pytest.mark.parametrize(("order", "letters"), [("radiological", "RL"), ("neurological", "LR")])
def test_the_bright_left_side_lies_under_the_l(window, order, letters):
    window.session.do(Change("slice_order", order))
    window.frame()
    image = window.picture.read()
    for number, pane in enumerate(panes_of(window.session.model, order)[:2]):
        x, y = np.array(window.pixel(number, (0, 20, 20)), int)
        on_the_left, on_the_right = image[y, [x - 40, x + 40], 0].astype(int)
        assert "".join(pane.letters[:2]) == letters
        assert (on_the_left - on_the_right) * (1 if letters[0] == "L" else -1) > 100
    assert panes_of(window.session.model, order)[2].letters == tuple("APSI")


def test_the_three_and_the_slice_share_one_cursor(window):
    window.drag(0, (0, 0, 0), (30, -20, 0))
    window.drag(2, (0, -20, 25))
    assert window.cursor == pytest.approx((30, -20, 25), abs=1.5)
    assert window.session.scene.slice.offset == pytest.approx(25, abs=1.5)
    window.session.do(Change("slice.offset", -10.0))
    window.frame(window.pixel(1, (0, 0, 0)), wheel=2.0)
    assert window.cursor == pytest.approx((30, -16, -10), abs=1.5)
    assert window.interface.is_over_panel(Desk(SIZE), window.pixel(1, (0, 0, 0)))


def test_a_region_is_placed_on_one_and_dragged_on_another(window):
    RegionTool.choose(window.session)
    window.drag(0, (-30, 0, 0))
    window.drag(1, (-28, 0, 2), (-10, 0, 20), (22, 0, 32))
    (region,) = window.session.scene.query.regions
    assert region.centre == pytest.approx((20, 0, 30), abs=1.5)
    assert window.session.derived.selection.matching(window.session.scene.query).all()


def test_the_model_is_centred_in_what_they_and_the_panel_leave_free(window):
    left, right = window.interface.covered
    assert left > 330 and SIZE[0] - right == pytest.approx(
        0.82 * window.interface._surround.boxes[0][0]
    )
    middle = view_between(SIZE, left, right).ray((left + SIZE[0] - right) / 2 / SIZE[0], 0.5)
    assert np.allclose(middle.direction, (0, 0, -1))


def test_a_study_has_none_of_them_and_the_panel_is_as_tall_as_its_page(window):
    heights = []
    for page in ("Scene", "Slice"):
        window.interface._panel._page = page
        window.frame()
        heights.append(window.interface.panel_height)
    assert heights[0] + 100 < heights[1] <= 758
    window.status.card = Card("Explore", "", ("Done",), with_tools=True)
    window.frame()
    assert not window.interface._surround.boxes


@given(st.integers(0, 10**6), st.sampled_from(["box", "ellipsoid"]), st.integers(0, 2))
def test_a_regions_outline_lies_on_it_and_in_the_plane(seed, shape, axis):
    random = np.random.default_rng(seed)
    turn = tuple(Rotation.random(random_state=seed).as_quat())
    region = Region("a", shape, (1, 2, 3), tuple(random.uniform(4, 12, 3)), turn)
    position = region.centre[axis] + random.uniform(-3.9, 3.9)
    outline = regions.section(region, axis, position)
    unit = transform_points(np.linalg.inv(regions.ras_from_unit(region)), outline)
    assert len(outline) >= 3 and np.allclose(outline[:, axis], position)
    assert np.allclose(np.linalg.norm(unit, np.inf if shape == "box" else 2, axis=1), 1)
    edges = np.diff(outline, axis=0, append=outline[:1])
    assert len(set(np.sign(np.cross(edges, np.roll(edges, 1, axis=0))[:, axis]))) == 1
    assert not len(regions.section(region, axis, position + 30))
