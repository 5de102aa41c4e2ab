"""A subject's fibre map seen from the template's grid, and how it should move to fit better."""

import numpy as np

from immersive.anatomy.normalisation.fibre_maps import (
    BRAIN,
    CHANNELS,
    KNOWN,
    inner_products,
    turned,
)
from immersive.core.kernels import kernel
from immersive.core.vec3 import row
from immersive.core.volume import Volume
from immersive.diffusion.corrections.grids import place_in

# Of each channel's squared difference. A tensor has each of its off-diagonal elements twice.
_IMPORTANCE = 1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 0.25
_OUTLIER = 0.25  # A squared difference of this size halves a voxel's weight.
_IDENTITY = np.eye(4)


def sampled(image: Volume, points: np.ndarray, matrix: np.ndarray = _IDENTITY) -> np.ndarray:
    """(N, C) float32 of an image of C channels, where `matrix` (4, 4) takes `points` (N, 3).

    It is trilinear, and zero off the image's grid.
    """
    values = np.zeros((len(points), image.data.shape[3]), np.float32)
    data = np.ascontiguousarray(image.data, np.float32)
    _trilinear(
        data, image.voxel_from_ras @ matrix, np.ascontiguousarray(points, np.float32), values
    )
    return values


def rotation_of(matrix: np.ndarray) -> np.ndarray:
    """(3, 3): the rotation that is nearest to an affine's linear part."""
    left, _, right = np.linalg.svd(matrix[:3, :3])
    return left @ right


class Comparison:
    """One level of detail. `points` (N, 3) are the centres of the template's voxels, in mm."""

    def __init__(self, template: Volume, subject: Volume) -> None:
        self.template = template
        self.subject = subject
        everywhere = template.with_data(np.ones(template.shape, bool))
        self.points = np.ascontiguousarray(everywhere.nonzero_points(), np.float32)

    def seen(self, matrix: np.ndarray, shifts: np.ndarray | float = 0.0) -> np.ndarray:
        """(X, Y, Z, 8): the subject where `matrix` takes the `points` after their `shifts` (N, 3),
        with its fibres turned back to the template's axes.
        """
        values = sampled(self.subject, self.points + shifts, matrix)
        values[:, :6] = turned(values[:, :6], rotation_of(matrix).T)
        return values.reshape(*self.template.shape, CHANNELS)

    def normal_equations(self, seen: np.ndarray) -> np.ndarray:
        """(X, Y, Z, 9): for a small shift of each voxel, in mm of the template, the Gauss-Newton
        matrix (xx, yy, zz, xy, xz, yz) and then the right-hand side.
        """
        equations = np.zeros((*self.template.shape, 9), np.float32)
        steps = tuple(np.diag(self.template.ras_from_voxel)[:3].tolist())
        _normal_equations(self.template.data, seen, steps, equations)
        return equations

    def agreement(self, seen: np.ndarray) -> float:
        """The correlation of the fibres' directions, from -1 to 1, where both brains are known."""
        weights = self.template.data[..., BRAIN] * seen[..., KNOWN]
        inside = weights > 0.5
        ours, theirs = seen[inside, :6], self.template.data[inside, :6]
        norms = inner_products(ours, ours).sum() * inner_products(theirs, theirs).sum()
        return float(inner_products(ours, theirs).sum() / np.sqrt(norms + 1e-12))

    def coverage(self, seen: np.ndarray) -> float:
        """The share of the template's brain that is known in the subject, and is brain."""
        brain = self.template.data[..., BRAIN]
        return float((brain * seen[..., KNOWN] * seen[..., BRAIN]).sum() / brain.sum())


@kernel
def _trilinear(image: np.ndarray, m: np.ndarray, points: np.ndarray, values: np.ndarray) -> None:
    for index in range(len(points)):
        is_inside, (x, y, z) = place_in(image, m, row(points, index))
        if not is_inside:
            continue
        # Unsigned indices spare numba a test for negative ones.
        i, j, k = np.uint64(x), np.uint64(y), np.uint64(z)
        next_i, next_j, next_k = np.uint64(np.ceil(x)), np.uint64(np.ceil(y)), np.uint64(np.ceil(z))
        x, y, z = x - i, y - j, z - k
        for c in range(np.uint64(values.shape[1])):
            near = (1 - z) * image[i, j, k, c] + z * image[i, j, next_k, c]
            far = (1 - z) * image[i, next_j, k, c] + z * image[i, next_j, next_k, c]
            low = (1 - y) * near + y * far
            near = (1 - z) * image[next_i, j, k, c] + z * image[next_i, j, next_k, c]
            far = (1 - z) * image[next_i, next_j, k, c] + z * image[next_i, next_j, next_k, c]
            values[index, c] = (1 - x) * low + x * ((1 - y) * near + y * far)


@kernel
def _normal_equations(
    template: np.ndarray, seen: np.ndarray, steps: tuple[float, ...], equations: np.ndarray
) -> None:
    """The gradient is the mean of both images', which converges in fewer steps than either's."""
    for i in range(1, template.shape[0] - 1):
        for j in range(1, template.shape[1] - 1):
            for k in range(1, template.shape[2] - 1):
                known = min(seen[i - 1, j, k, KNOWN], seen[i + 1, j, k, KNOWN])
                known = min(known, seen[i, j - 1, k, KNOWN], seen[i, j + 1, k, KNOWN])
                known = min(known, seen[i, j, k - 1, KNOWN], seen[i, j, k + 1, KNOWN])
                if known < 0.1 or template[i, j, k, BRAIN] + seen[i, j, k, BRAIN] < 0.01:
                    continue
                xx = yy = zz = xy = xz = yz = bx = by = bz = misfit = 0.0
                for c in range(KNOWN):
                    x = template[i + 1, j, k, c] - template[i - 1, j, k, c]
                    y = template[i, j + 1, k, c] - template[i, j - 1, k, c]
                    z = template[i, j, k + 1, c] - template[i, j, k - 1, c]
                    x = (x + seen[i + 1, j, k, c] - seen[i - 1, j, k, c]) / (4 * steps[0])
                    y = (y + seen[i, j + 1, k, c] - seen[i, j - 1, k, c]) / (4 * steps[1])
                    z = (z + seen[i, j, k + 1, c] - seen[i, j, k - 1, c]) / (4 * steps[2])
                    difference = template[i, j, k, c] - seen[i, j, k, c]
                    w = _IMPORTANCE[c]
                    xx, yy, zz = xx + w * x * x, yy + w * y * y, zz + w * z * z
                    xy, xz, yz = xy + w * x * y, xz + w * x * z, yz + w * y * z
                    w *= difference
                    bx, by, bz = bx + w * x, by + w * y, bz + w * z
                    misfit += w * difference
                weight = known / (1 + misfit / _OUTLIER)
                for lane, value in enumerate((xx, yy, zz, xy, xz, yz, bx, by, bz)):
                    equations[i, j, k, lane] = weight * value
