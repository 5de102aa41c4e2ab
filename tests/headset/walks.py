"""Scripts for `wearer.py`: ordinary use, on a real scan."""

import os
from pathlib import Path

import numpy as np
from PIL import Image, ImageGrab
from scipy import ndimage
from scipy.spatial.transform import Rotation

from immersive.core.transforms import compose, look_at
from immersive.layers.furniture import letter_positions
from immersive.layers.table import layers_named, showing_only
from immersive.scene.actions import Change, Replace
from immersive.tools.scenes import load_scene
from tests.support import pictures

HOME = np.array([0, 1.35, -0.65])  # Of the model, for someone whose eyes start at 1.6 m.


def turned(pose, axis, degrees, shift=(0, 0, 0)):
    return compose(
        Rotation.from_euler(axis, degrees, degrees=True).as_matrix() @ pose[:3, :3],
        pose[:3, 3] + shift,
    )


def start(wearer):
    while not wearer.viewer.frames_drawn:
        yield
    wearer.rig.head = look_at((0, 1.6, 0), HOME)
    yield from wearer.wait(1)


def assert_ventricles_are_where_predicted(wearer, eyes):
    """With only the ventricles shown, their outline in each eye must be that of their
    projected vertices.
    """
    vertices = wearer.where(wearer.session.model.meshes["ventricles"].vertices[::3])
    for eye, image in enumerate(eyes):
        predicted = np.array([wearer.pixel(eye, vertex, image.shape) for vertex in vertices])
        rows, columns = np.nonzero(
            (image[..., 2] > image[..., 0] + 25.0) & (image[..., 2] > 1.3 * image[..., 1])
        )
        seen = np.array([(columns.min() + columns.max()) / 2, (rows.min() + rows.max()) / 2])
        assert (
            np.abs(seen - (predicted.min(axis=0) + predicted.max(axis=0)) / 2).max()
            <= wearer.rig.tolerance
        )


def slice_disparity_error(wearer, eyes):
    """The shift, in pixels, from where the poses put the slice's texture in the right eye
    to where it is.
    """
    model, plane = wearer.session.model, wearer.scene.slice
    assert plane.normal == (0, 0, 1)
    grid = np.mgrid[-75:75:0.7, -90:90:0.7].reshape(2, -1).T
    points = wearer.where(model.centre + np.column_stack([grid, np.full(len(grid), plane.offset)]))
    left, right = (
        np.array([wearer.pixel(eye, p, eyes[eye].shape) for p in points[::5]]) for eye in (0, 1)
    )

    def read(image, pixels):
        return ndimage.map_coordinates(image.astype(float), pixels.T[::-1], order=1)

    bare = [ndimage.binary_erosion(pictures.grey(image), iterations=2) for image in eyes]
    shared = (read(bare[0], left) > 0.99) & (read(bare[1], right) > 0.99)
    assert shared.sum() > 50
    shifts = np.arange(-4, 4.1, 0.25)
    reference = read(eyes[0][..., 1], left[shared])
    return shifts[
        np.argmin(
            [
                np.abs(read(eyes[1][..., 1], right[shared] + (s, 0)) - reference).mean()
                for s in shifts
            ]
        )
    ]


def walk_around(wearer):
    """The head circles the model while the off hand raises the slice."""
    rig, session = wearer.rig, wearer.session
    yield from start(wearer)
    session.do(Change("look.legend", False))  # It has the ventricles' colour too.
    yield
    wearer.right.pose = look_at((0.5, 0.9, 0), (0.5, 0, 0))
    wearer.left.pose = look_at((-0.5, 0.9, 0), (-0.5, 0, 0))
    yield from wearer.press(wearer.left, "trigger")
    for step, degrees in enumerate((0, 70, 160, 250)):
        around = np.radians(degrees)
        rig.head = look_at(
            HOME + np.array([0.2 * np.sin(around), 0.33, 0.2 * np.cos(around)]), HOME
        )
        rig.head = rig.head @ turned(np.eye(4), "z", 6 * step)
        wearer.left.pose[1, 3] += 0.01
        yield
        assert np.isclose(
            wearer.scene.slice.offset, 0.01 * (step + 1) / session.placed.metres_per_mm, atol=0.01
        )
        eyes = wearer.look(f"around-{degrees}")
        for image in eyes:
            for part in (pictures.red, pictures.green, pictures.blue, pictures.grey):
                assert part(image).sum() > 40, (degrees, part.__name__, part(image).sum())
            for rows in (image, image[::-1]):  # Only what is hidden either way up is black.
                assert not rows[5, 5].any() and rows[70, 70].any()
        assert abs(slice_disparity_error(wearer, eyes)) <= 0.5

        layers = wearer.scene.layers
        for name in ("tubes", "surfaces", "brain", "slice"):
            session.do(Change(f"layers.{name}.opacity", 0.0))
        yield
        assert_ventricles_are_where_predicted(wearer, rig.eyes())
        session.do(Change("layers", layers))


def left_is_under_the_l(wearer):
    """On a model whose only ventricle is a marker in the left hemisphere."""
    yield from start(wearer)
    wearer.left.awake = wearer.right.awake = False
    wearer.rig.head = look_at(HOME + np.array([0, 0, 0.5]), HOME)
    wearer.session.do(Replace(showing_only(wearer.scene, layers_named(["ventricles"]))))
    wearer.session.do(Change("look.legend", False))
    yield from wearer.wait(1)
    for eye, image in enumerate(wearer.look("marker")):
        letters = letter_positions(wearer.session.model, np.eye(3)[1])[:2]
        left, right = (wearer.pixel(eye, wearer.where(each), image.shape) for each in letters)
        pictures.assert_marker_is_under_the_l(image, left, right)


def walk_through(wearer):
    """Grab, scale, an oblique slice, the panel, the ruler, a pin, undo and saving."""
    rig, session, left, right = wearer.rig, wearer.session, wearer.left, wearer.right
    centre = session.model.centre
    yield from start(wearer)
    first = wearer.look("1-start")
    wearer.close_eyes()
    assert np.allclose(wearer.where(centre), HOME, atol=0.002)
    for eye, image in enumerate(first):
        assert np.abs(
            pictures.centroid(pictures.red(image)) - wearer.pixel(eye, HOME, image.shape)
        ).max() < 0.06 * len(image)

    # Grab: the model keeps its place in the hand exactly.
    yield from wearer.press(right, "grip")
    held = np.linalg.solve(right.pose, wearer.tracking_from_model)
    right.pose = turned(right.pose, "y", 25, (0.1, 0.05, 0))
    yield from wearer.wait()
    assert np.allclose(right.pose @ held, wearer.tracking_from_model, atol=1e-4)
    for eye, image in enumerate((yield from wearer.glance("2-grab"))):
        expected = wearer.pixel(eye, wearer.where(centre), image.shape)
        assert np.abs(pictures.centroid(pictures.red(image)) - expected).max() < 0.06 * len(image)

    # Scale: hands half as far apart again make a model half as large again.
    scale = wearer.scene.placement.scale
    yield from wearer.press(left, "grip")
    span = right.pose[:3, 3] - left.pose[:3, 3]
    before = pictures.red(rig.eyes()[0]).sum()
    left.pose, right.pose = (
        turned(left.pose, "y", 0, -span / 4),
        turned(right.pose, "y", 0, span / 4),
    )
    yield from wearer.wait()
    assert np.isclose(wearer.scene.placement.scale, 1.5 * scale, rtol=1e-3)
    assert pictures.red((yield from wearer.glance("3-scale"))[0]).sum() > 1.3 * before
    left.down = set()
    yield from wearer.release(right)
    yield from wearer.click(right, "b")
    assert wearer.scene.placement is None

    # An oblique slice, which snaps when it is nearly coronal.
    left.pose, right.pose = (
        compose(position=(-0.22, 1.15, -0.25)),
        compose(position=(0.2, 1.3, -0.15)),
    )
    yield from wearer.wait()
    level = left.pose
    yield from wearer.press(left, "trigger")
    left.pose = turned(level, "x", 86)
    yield from wearer.wait()
    assert wearer.scene.slice.normal == (0, 1, 0)
    left.pose = turned(level, "x", 50)
    yield from wearer.wait()
    assert np.allclose(
        wearer.scene.slice.normal, (0, np.sin(np.radians(50)), np.cos(np.radians(50))), atol=1e-3
    )
    yield from wearer.glance("4-slice")
    yield from wearer.release(left)
    left.pose = level
    yield from wearer.wait()

    # The panel.
    yield from wearer.click_on("Slice##page")
    yield from wearer.click_on("My side")
    assert wearer.scene.slice.cut == "near"
    for eye, image in enumerate((yield from wearer.glance("5-panel"))):
        assert (
            pictures.grey(pictures.around(image, wearer.pixel(eye, HOME, image.shape), 12)).mean()
            > 0.7
        )
        button = pictures.around(
            image, wearer.pixel(eye, wearer.on_panel("My side"), image.shape), 3
        ).astype(int)
        assert (button[..., 2] > button[..., 0] + 60).any()  # It is lit.

    # The ruler, between two points of the slice that are 80 mm apart.
    yield from wearer.click_on("Ruler")
    ends = [centre + np.array([x, 0, 0]) for x in (-40, 40)]
    for end in ends:
        yield from wearer.aim(right, wearer.where(end))
        yield from wearer.click(right)
    (ruler,) = wearer.scene.rulers
    assert np.allclose([ruler.start, ruler.end], ends, atol=0.1) and abs(ruler.length - 80) < 0.1
    yield from wearer.aim(right, wearer.where(centre + np.array([-20, -19, 23])))
    for eye, image in enumerate((yield from wearer.glance("6-ruler"))):
        for end in ends:
            assert pictures.cyan(
                pictures.around(image, wearer.pixel(eye, wearer.where(end), image.shape), 2)
            ).any()
        assert pictures.yellow(image).sum() > 20  # The laser.

    # Undo takes back the ruler, and then the cut.
    yield from wearer.click(left, "a")
    assert wearer.scene.rulers == () and wearer.scene.slice.cut == "near"
    image = (yield from wearer.glance("7-undone"))[0]
    assert not pictures.cyan(
        pictures.around(image, wearer.pixel(0, wearer.where(ends[0]), image.shape), 3)
    ).any()
    yield from wearer.click(left, "a")
    assert wearer.scene.slice.cut == "off"


def pins_and_files(wearer):
    session, right = wearer.session, wearer.right
    yield from start(wearer)
    wearer.close_eyes()
    wearer.left.pose, right.pose = (
        compose(position=(-0.22, 1.15, -0.25)),
        compose(position=(0.12, 1.38, -0.25)),
    )
    session.do(Change("layers.surfaces.visible", False))
    yield from wearer.aim(right, wearer.where(session.model.centre + np.array([-20, 0, 35])))
    yield from wearer.glance("8-point")
    yield from wearer.click_on("Pin")
    yield from wearer.aim(right, wearer.where(session.model.centre + np.array([-20, 0, 35])))
    wearer.rig.pulses.clear()
    yield from wearer.click(right)
    assert wearer.rig.pulses == ["right"]
    for label in ("Marks##page", "##label", "Clear", "C", "s", "t"):
        yield from wearer.click_on(label)
    yield from wearer.glance("9-pin")
    assert [pin.label for pin in wearer.scene.pins] == ["Cst"]
    yield from wearer.click_on("Done")
    yield from wearer.aim(right, wearer.on_panel("Snapshot"))
    wearer.open_eyes()
    yield from wearer.click(right)
    wearer.close_eyes()
    for label in ("Scene##page", "Save scene"):
        yield from wearer.click_on(label)
    yield from wearer.wait_for_files()
    assert load_scene(Path("head-1.scene.json")) == wearer.scene
    snapshot = pictures.red(np.asarray(Image.open("head-1.png")))
    assert (
        np.abs(pictures.centroid(snapshot) / snapshot.shape[::-1] - 0.5).max()
        < 0.1
        < snapshot.any(axis=0).mean() / 3
    )
    yield from wearer.glance("10-saved")

    right.pose, right.stick = look_at((0.2, 1.3, -0.2), (1, 1.0, -2.2)), (0, 0)
    yield from wearer.wait(1)
    right.stick = (0, 1)
    yield
    yield from wearer.glance("11-teleport")
    right.stick = (0, 0)
    yield
    assert session.stance[2, 3] < -1 and session.stance[1, 3] == 0


def mirror(wearer):
    yield from start(wearer)
    screen = np.asarray(ImageGrab.grab(xdisplay=os.environ["DISPLAY"]))
    assert pictures.blue(screen).sum() > 100 and pictures.yellow(screen).any()
    wearer.rig.tracked = False  # It lies asleep on the desk, and the window says so.
    yield from wearer.wait(1)
    screen = np.asarray(ImageGrab.grab(xdisplay=os.environ["DISPLAY"]))
    Image.fromarray(screen).save("asleep.png", compress_level=1)
    assert not pictures.blue(screen).any() and (screen[:70].min(axis=2) > 200).sum() > 500
