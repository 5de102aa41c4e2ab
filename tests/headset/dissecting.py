"""The tutorial of `docs/dissection.md`, played on the reference scan with controllers alone."""

from pathlib import Path

import nibabel
import numpy as np
from trx.trx_file_memmap import load as load_trx

from immersive.core.transforms import compose, look_at, rotation_about
from immersive.scene.actions import Change
from immersive.tools.scenes import load_scene
from tests.headset.walks import HOME, start
from tests.support import pictures


def press_all(wearer, *labels):
    for label in labels:
        yield from wearer.click_on(label)


def stand(wearer, degrees):
    """Around the table from the front, towards the patient's left,
    with both hands in front of the body.
    """
    around = np.radians(degrees)
    body = look_at(HOME + 0.56 * np.array([np.sin(around), 0, np.cos(around)]), HOME)
    wearer.rig.head = look_at(body[:3, 3] + (0, 0.12, 0), (body @ (-0.1, -0.03, -0.62, 1))[:3])
    wearer.left.pose = body @ compose(rotation_about((1, 0, 0), 0.5), (-0.24, -0.2, -0.33))
    wearer.right.pose = body @ compose(position=(0.12, -0.08, -0.16))
    yield from wearer.wait()


def place(wearer, point, radius=None):
    """Point at the slice and pull the trigger.

    While it is down, the stick resizes the new region.
    """
    yield from wearer.aim(wearer.right, wearer.where(point))
    yield from wearer.press(wearer.right, "trigger")
    assert np.allclose(wearer.scene.query.regions[-1].centre, point, atol=0.7)
    while radius and abs(gap := np.log(radius / wearer.scene.query.regions[-1].radii[0])) > 0.05:
        wearer.right.stick = (0, np.sign(gap) * min(np.sqrt(8 * abs(gap)), 1))
        yield
    wearer.right.stick = (0, 0)
    yield from wearer.release(wearer.right)


def keep_as(wearer, name):
    yield from press_all(wearer, "Keep", "Clear", "Tracts##page")
    yield from wearer.click_on("##label", row=0)
    yield from press_all(wearer, "Clear", *name, "Done")


def three_tracts(wearer):
    session = wearer.session
    yield from start(wearer)
    wearer.close_eyes()
    yield from stand(wearer, 80)
    yield from press_all(
        wearer, "Tubes", "Surfaces", "Ventricles", "Slice##page", "Sagittal", "Direction"
    )

    # The corpus callosum: a thin box beside the midline, and its mirror image.
    yield from wearer.click_on("##slice.offset", 0.47)
    yield from wearer.click_on("Region")
    yield from place(wearer, (session.model.centre[0] + wearer.scene.slice.offset, 11, -2))
    yield from wearer.glance("tutorial-1-region")
    yield from wearer.click_on("Box")
    for axis, share in enumerate((0.18, 0.85, 0.69)):
        yield from wearer.click_on(f"##size{axis}", share)
    yield from press_all(wearer, "Mirror", "Ranges##page")
    yield from wearer.click_on("Length", 0.2)
    yield from wearer.glance("tutorial-2-ranges")
    yield from wearer.click_on("Regions##page")
    yield from keep_as(wearer, "Cc")
    yield from wearer.click_on("##shown")

    # The left corticospinal tract: the pons, and the white matter under the vertex.
    yield from stand(wearer, 10)
    yield from press_all(wearer, "Slice##page", "Coronal", "Query##page")
    front = session.model.centre[1]
    yield from place(wearer, (-9, front, -48))
    yield from place(wearer, (-18, front, 26), 14)
    yield from wearer.glance("tutorial-3-two-regions")
    yield from keep_as(wearer, "Cst")
    yield from wearer.click_on("Query##page")

    # The left cingulum: the green spot above the callosum, without what crosses the midline.
    yield from place(wearer, (-7, front, 14), 3.5)
    yield from place(wearer, (-1, front, 4), 5)
    yield from wearer.click_on("Not")
    yield from keep_as(wearer, "Cingulum")
    yield from press_all(wearer, "Explore", "Layers##page", "Slice", "Tracts##page")
    yield from stand(wearer, 70)
    for eye, image in enumerate((yield from wearer.glance("tutorial-4-tracts"))):
        brain = pictures.around(image, wearer.pixel(eye, HOME, image.shape), 100)
        assert pictures.green(brain).sum() > 100 and not pictures.red(brain).any()
    yield from wearer.click_on("##shown", row=-1)
    assert pictures.red((yield from wearer.glance("tutorial-5-all"))[0]).sum() > 3000

    yield from press_all(wearer, "Export TRX", "Export TCK", "Scene##page", "Save scene")
    yield from wearer.wait_for_files()
    kept = wearer.scene
    assert load_scene(Path("head-1.scene.json")) == kept
    session.do(Change("tracts", ()))
    yield from wearer.click_on("head-1")
    yield from wearer.wait_for_files()
    assert wearer.scene == kept
    assert_anatomy(load_trx("head-1-tracts/head.trx"))


def assert_anatomy(exported):
    assert list(exported.groups) == ["Cc", "Cst", "Cingulum"]
    assert exported.data_per_group["Cc"]["color"].tolist() == [[0xE8, 0x48, 0x3F]]
    callosum, corticospinal, cingulum = (
        exported.streamlines[members] for members in exported.groups.values()
    )
    assert (
        len(nibabel.streamlines.load("head-2-tracts/head-Cc.tck").streamlines)
        == len(callosum)
        > 2000
    )
    assert all(line[:, 0].min() < -2 < 2 < line[:, 0].max() for line in callosum)
    assert len(corticospinal) > 50 and all(np.ptp(line[:, 2]) > 50 for line in corticospinal)
    assert np.median([line[:, 0].mean() for line in corticospinal]) < -10
    assert (
        len(cingulum) > 30
        and np.mean([np.ptp(line, axis=0).argmax() == 1 for line in cingulum]) > 0.8
    )
