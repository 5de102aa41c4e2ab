"""The affine map from a template to a subject, whichever way the head lies."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial.transform import Rotation

from immersive.anatomy.normalisation.fibre_maps import BRAIN
from immersive.anatomy.normalisation.matching import Comparison, rotation_of
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.diffusion.maps import matrices_from_tensors

_USUAL_SIZE = 0.92  # Of a living brain over an average one, which averaging has made larger.
_SLAB_SHIFTS = 0.0, 20.0, -20.0  # mm up the template. A slab's middle need not be the brain's.
_CONVINCING = 0.7  # An agreement that no wrong pose reaches.
_SEARCH_STEPS = 12
_SEARCH_STIFFNESS, _STIFFNESS = 2.0, 0.05  # Of the penalty on stretching, against the images'.
_ROTATION = 1e-4  # A damping that only keeps the equations solvable.


def find_pose(coarse: Comparison) -> np.ndarray:
    """(4, 4) `subject_from_template`, roughly.

    A scanner's axes are nearly always the patient's, so other rotations are tried only if that
    fails. Those of an icosahedron come within 45° of any.
    """
    agreement, best = _best_of(coarse, (_start(coarse, np.eye(3), up) for up in _SLAB_SHIFTS))
    if agreement >= _CONVINCING:
        return best
    rotations = Rotation.create_group("I").as_matrix()
    found = _best_of(coarse, (_start(coarse, each, 0.0) for each in rotations))
    return found[1] if found[0] > agreement else best


def refined(
    level: Comparison, start: np.ndarray, steps: int, stiffness: float = _STIFFNESS
) -> np.ndarray:
    """Gauss-Newton steps from `start` (4, 4). None of them can mirror it."""
    centre = level.points.mean(axis=0)
    places = np.column_stack([level.points - centre, np.ones(len(level.points))])
    products = (places[:, :, None] * places[:, None, :]).reshape(-1, 16).astype(np.float32)
    matrix = start
    for _ in range(steps):
        equations = level.normal_equations(level.seen(matrix)).reshape(-1, 9)
        moments = matrices_from_tensors(products.T @ equations[:, :6]).reshape(4, 4, 3, 3)
        normal = moments.transpose(2, 0, 3, 1).reshape(12, 12).astype(np.float64)
        right = (equations[:, 6:].T @ places).ravel()
        change = _restrained_step(normal, right, matrix, stiffness)
        linear = np.eye(3) + change[:, :3]
        if np.linalg.det(linear) < 0.3:
            break
        matrix = matrix @ compose(linear, change[:, 3] - change[:, :3] @ centre)
    return matrix


def _restrained_step(
    normal: np.ndarray, right: np.ndarray, matrix: np.ndarray, stiffness: float
) -> np.ndarray:
    """(3, 4): the change, with a penalty on any stretch but that to a brain's usual size.

    Without it, a slab would stretch along the axis that it says least about.
    """
    strain = (rotation_of(matrix).T @ matrix[:3, :3]) / _USUAL_SIZE - np.eye(3)
    linear = np.eye(12).reshape(12, 3, 4)[:, :, :3]
    straining = (linear + linear.transpose(0, 2, 1)).reshape(12, 9) / 2
    weight = stiffness * np.diag(normal).reshape(3, 4)[:, :3].mean()
    normal = normal + weight * straining @ straining.T
    normal += np.diag(_ROTATION * np.diag(normal) + 1e-9)
    right = right - weight * straining @ strain.ravel()
    return np.linalg.solve(normal, right).reshape(3, 4)


def _centre(fibres: Volume) -> np.ndarray:
    brain = fibres.data[..., BRAIN]
    return fibres.with_data(brain >= brain.max() / 2).nonzero_points().mean(axis=0)


def _start(level: Comparison, rotation: np.ndarray, up: float) -> np.ndarray:
    linear = _USUAL_SIZE * rotation
    middle = _centre(level.template) + np.array([0, 0, up])
    return compose(linear, _centre(level.subject) - linear @ middle)


def _best_of(level: Comparison, starts: Iterable[np.ndarray]) -> tuple[float, np.ndarray]:
    """The agreement and the matrix of the best start, or of the first that is convincing."""
    best = -np.inf, np.eye(4)
    for start in starts:
        matrix = refined(level, start, _SEARCH_STEPS, _SEARCH_STIFFNESS)
        agreement = level.agreement(level.seen(matrix))
        if agreement > best[0]:
            best = agreement, matrix
        if agreement >= _CONVINCING:
            break
    return best
