"""Where a volume lies: a rigid motion of the head, and then the strain of an eddy current.

A pose (4, 4) takes a point of the reference to the place in a volume that shows it.
"""

import itertools

import numpy as np

from immersive.core.transforms import compose, rotation_about, transform_points

RIGID = 6  # Parameters: three shifts in mm, and a rotation vector in radians.


def _entry(row: int, column: int) -> np.ndarray:
    matrix = np.zeros((4, 4))
    matrix[row, column] = 1
    return matrix


# A generator (4, 4) gives the velocity of each point as one parameter grows from zero.
RIGID_GENERATORS = np.array(
    [_entry(axis, 3) for axis in range(3)]
    + [_entry(after, before) - _entry(before, after) for before, after in ((1, 2), (2, 0), (0, 1))]
)
NO_STRAIN = np.zeros((0, 4, 4))
ANY_STRAIN = np.array(
    [
        (_entry(row, column) + _entry(column, row)) / 2
        for row, column in itertools.combinations_with_replacement(range(3), 2)
    ]
)


def eddy_generators(encoding_axis: int) -> np.ndarray:
    """(3, 4, 4). An eddy current shears and stretches an image along its phase encoding only."""
    return np.array([_entry(encoding_axis, column) for column in range(3)])


def rigid_pose(parameters: np.ndarray) -> np.ndarray:
    turn = parameters[3:RIGID]
    return compose(rotation_about(turn, float(np.linalg.norm(turn))), parameters[:3])


def strain_of(parameters: np.ndarray, strains: np.ndarray) -> np.ndarray:
    """(4, 4), of the parameters that follow the rigid ones."""
    return np.eye(4) + np.tensordot(parameters[RIGID:], strains, 1)


def pose_of(parameters: np.ndarray, strains: np.ndarray) -> np.ndarray:
    return strain_of(parameters, strains) @ rigid_pose(parameters)


def displacement(pose: np.ndarray, points: np.ndarray) -> float:
    """The mean mm by which it moves `points` (P, 3)."""
    return float(np.linalg.norm(transform_points(pose, points) - points, axis=1).mean())
