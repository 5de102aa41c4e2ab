"""Scripts for `wearer.py`: the time before a model is there,
and going from one model to another.
"""

import time

import numpy as np
import openvr

from immersive.core.transforms import look_at
from immersive.layers.table import with_every_layer
from immersive.scene.state import Scene
from tests.headset.walks import HOME, start
from tests.support import pictures


def _bar(image):
    return (image[..., 2] > 150) & (image[..., 0] < 90)


def watch_the_sign(wearer):
    """From two places, in both eyes, the bar of the first stage that has got somewhere is
    above the table.
    """
    viewer, rig = wearer.viewer, wearer.rig
    yield
    assert viewer.waiting and rig.submissions == 2
    for name, place in (("loading-1", (0, 1.6, 0)), ("loading-2", (0.3, 1.5, -0.1))):
        rig.head = look_at(place, HOME)
        yield
        yield  # The sign turns to the head after one frame is drawn, and is seen so in the next.
        while not 0.3 < viewer.status.offers.progress.share <= 1:
            yield
        assert viewer.waiting
        for eye, image in enumerate(wearer.look(name)):
            column, row = wearer.pixel(eye, HOME, image.shape)
            rows, columns = np.nonzero(_bar(image))
            assert abs(rows.mean() - row) < 4 and columns.min() < column - 50
            assert (image[int(row) - 40 : int(row) - 5].min(axis=2) > 180).sum() > 200  # The title.
    rig.on_wait = lambda: time.sleep(1)  # The processor is better spent on the scan.
    while not viewer.frames_drawn:
        submitted = rig.submissions
        yield
        assert rig.submissions == submitted + 2
    assert all(pictures.red(image).sum() > 500 for image in wearer.look("loaded"))


def wrong_gpu(wearer):
    wearer.rig.submit_failure = openvr.VRCompositorError_SharedTexturesNotSupported
    while True:
        yield


def open_a_recent_model(wearer):
    """The changes to the first model are offered on coming back to it."""
    yield from start(wearer)
    yield from wearer.click(wearer.right, "a")
    yield from wearer.click_on("Open")
    while len(wearer.viewer.status.offers.recent) < 2:
        yield
    yield from wearer.wait(1)
    wearer.look("recent")
    # A dialog would open where the wearer cannot see it.
    assert "Open a scan…" not in wearer.places
    for name, tubes in (("head.brain", 30), ("earlier.brain", 1)):
        while wearer.viewer.status.offers.recent[0][0] != name:
            yield
        yield from wearer.click_on("##recent1")
        while len(wearer.session.model.curves["tubes"]) != tubes:
            yield
        assert wearer.scene == with_every_layer(Scene())
    yield
    yield from wearer.click_on("Restore")
    assert wearer.scene.slice.normal == (0, 1, 0)
