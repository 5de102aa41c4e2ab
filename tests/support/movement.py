"""Plant head motion, eddy currents and dropouts in a scan, with SciPy and none of the product."""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation


def copy_of(scan):
    return replace(scan, images=scan.images.with_data(scan.images.data.copy(order="K")))


def _about(centre, linear, shift=0):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = linear, centre - linear @ centre + shift
    return matrix


def _unit(vector):
    return vector / np.linalg.norm(vector)


def moved(scan, brain, chosen, random, mm=5.0, degrees=4.0, shear=0.02, axis=1):
    """The scan with the volumes `chosen` moved and sheared, and the mean mm of each one's motion.

    `brain` is (P, 3) RAS+ mm. A head that turns under a fixed gradient is as a still head under a
    gradient that turns back, so the table is turned with the head.
    """
    planted, directions = copy_of(scan), scan.directions.copy()
    ras_from_voxel, centre = scan.images.ras_from_voxel, brain.mean(axis=0)
    distances = np.zeros(len(directions))
    for index in chosen:
        sizes = random.uniform(0.4, 1, 2) * (mm, degrees)
        turn = Rotation.from_rotvec(sizes[1] * _unit(random.normal(size=3)), True).as_matrix()
        motion = _about(centre, turn, sizes[0] * _unit(random.normal(size=3)))
        distances[index] = np.linalg.norm(brain @ turn.T + motion[:3, 3] - brain, axis=1).mean()
        directions[index] = turn @ directions[index]
        strain = random.uniform(-shear, shear, 3) * (scan.bvals[index] > 50)
        eddy = np.eye(3) + np.outer(_unit(ras_from_voxel[:3, axis]), strain)
        pose = _about(centre, eddy) @ motion
        planted.images.data[..., index] = ndimage.affine_transform(
            scan.images.data[..., index],
            np.linalg.inv(pose @ ras_from_voxel) @ ras_from_voxel,
            mode="nearest",
        ).clip(0) / np.linalg.det(eddy)
    return replace(planted, directions=directions), distances


def darkened(scan, dropouts, axis=2, left=0.3):
    """`dropouts` lists (volume, slice)."""
    planted = copy_of(scan)
    for index, number in dropouts:
        np.moveaxis(planted.images.data[..., index], axis, 0)[number] *= left
    return planted


def degrees_between(one, other):
    """Of axes (..., 3), which have no sign."""
    lengths = np.linalg.norm(one, axis=-1) * np.linalg.norm(other, axis=-1)
    cosines = np.abs((one * other).sum(axis=-1)) / np.maximum(lengths, 1e-20)
    return np.degrees(np.arccos(cosines.clip(0, 1)))
