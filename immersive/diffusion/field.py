"""The tensor at any point, by tricubic B-spline (Basser and others, 2000) or trilinear weights.

Each voxel is eight float32 values, which is one vector register: the tensor, a flag for tissue that
may be traced, and a spare.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from immersive.core.kernels import intrinsic, kernel
from immersive.core.vec3 import Vec3
from immersive.core.volume import Volume
from immersive.diffusion.eigen import Tensor
from immersive.diffusion.maps import matrices_from_tensors, tensors_from_matrices

_MARGIN = 2  # Voxels of padding, so that the spline's support never leaves the array.
_LANES = 8


class Field(NamedTuple):
    """What kernels read. `voxel_from_ras` is the top three rows of the padded grid's matrix."""

    coefficients: np.ndarray
    voxel_from_ras: tuple[float, ...]
    cubic: bool
    logarithmic: bool = False  # It holds matrix logarithms, and only the integrator reads it.


def make_field(
    tensors: Volume, traceable: np.ndarray, *, cubic: bool = True, smoothing: float = 0.0
) -> Field:
    """`traceable` (X, Y, Z) marks where curves may run.

    With `smoothing` 0 the spline passes through every voxel's tensor. With 1 the tensors are its
    control points, which blurs them by about half a voxel and so damps noise.
    """
    coefficients = np.zeros((*(size + 2 * _MARGIN for size in tensors.shape), _LANES), np.float32)
    for component in range(6):
        values = np.pad(tensors.data[..., component], _MARGIN, mode="edge")
        if cubic and smoothing < 1:
            from scipy import ndimage  # Slow to import.

            exact = ndimage.spline_filter(values, output=np.float32, mode="nearest")
            values = smoothing * values + (1 - smoothing) * exact
        coefficients[..., component] = values
    coefficients[..., 6] = np.pad(traceable, _MARGIN, mode="edge")
    voxel_from_ras = tensors.voxel_from_ras[:3].copy()
    voxel_from_ras[:, 3] += _MARGIN
    return Field(coefficients, tuple(voxel_from_ras.ravel().tolist()), cubic)


def logarithmic_field(tensors: Volume, traceable: np.ndarray) -> Field:
    """Trilinear in the log-Euclidean sense (Arsigny and others, 2006), which keeps more anisotropy
    between voxels.
    """
    fitted = tensors.data[..., :3].sum(axis=-1) > 0
    values, vectors = np.linalg.eigh(matrices_from_tensors(tensors.data[fitted].astype(np.float64)))
    # A floor near zero would let one noisy voxel outweigh all its neighbours.
    logarithms = np.log(np.maximum(values, 0.03 * values[:, 2:]))
    data = np.zeros_like(tensors.data)
    data[..., :3] = np.median(logarithms)
    data[fitted] = tensors_from_matrices(
        (vectors * logarithms[:, None]) @ vectors.transpose(0, 2, 1)
    )
    return make_field(tensors.with_data(data), traceable, cubic=False)._replace(logarithmic=True)


@intrinsic
def _blend(typing_context: Any, coefficients: Any, corner: Any, weights: Any) -> Any:
    """Sum the n × n × n voxels from index `corner`, under separable `weights` (3 tuples of n).

    numba does not vectorise across the eight values of a voxel, so this emits the vector code
    itself.
    """
    from llvmlite import ir
    from numba import types

    width = weights.dtype.count
    vector = ir.VectorType(ir.FloatType(), _LANES)
    fast = ("contract", "reassoc", "nsz")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        voxels = builder.bitcast(array.data, vector.as_pointer())
        lane = ir.IntType(32)

        def broadcast(axis: int, tap: int) -> Any:
            weight = builder.fptrunc(
                builder.extract_value(arguments[2], [axis, tap]), ir.FloatType()
            )
            first = builder.insert_element(vector(None), weight, lane(0))
            return builder.shuffle_vector(first, first, ir.VectorType(lane, _LANES)(None))

        def along(axis: int, index: Any) -> Any:
            if axis == 3:
                return builder.load(builder.gep(voxels, [index]), align=4)
            start = builder.mul(index, builder.extract_value(array.shape, axis))
            start = builder.add(start, builder.extract_value(arguments[1], axis))
            total = vector(None)
            for tap in range(width):
                term = builder.fmul(
                    along(axis + 1, builder.add(start, start.type(tap))),
                    broadcast(axis, tap),
                    flags=fast,
                )
                total = builder.fadd(total, term, flags=fast)
            return total

        total = along(0, context.get_constant(types.intp, 0))
        lanes = [
            builder.fpext(builder.extract_element(total, lane(i)), ir.DoubleType())
            for i in range(7)
        ]
        return context.make_tuple(builder, signature.return_type, lanes)

    return types.UniTuple(types.float64, 7)(coefficients, corner, weights), emit


@kernel
def spline_weights(t: float) -> tuple[float, float, float, float]:
    u = 1 - t
    return u * u * u / 6, 2 / 3 + t * t * (t / 2 - 1), 2 / 3 + u * u * (u / 2 - 1), t * t * t / 6


@kernel
def sample(field: Field, point: Vec3) -> Tensor:
    """The tensor at `point` (RAS+ mm), then the share of traceable tissue.

    All zero outside the scan.
    """
    m = field.voxel_from_ras
    shape = field.coefficients.shape
    x = m[0] * point[0] + m[1] * point[1] + m[2] * point[2] + m[3]
    y = m[4] * point[0] + m[5] * point[1] + m[6] * point[2] + m[7]
    z = m[8] * point[0] + m[9] * point[1] + m[10] * point[2] + m[11]
    low, high = _MARGIN - 0.5, _MARGIN + 0.5
    if not (
        low <= x <= shape[0] - high and low <= y <= shape[1] - high and low <= z <= shape[2] - high
    ):
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    i, j, k = math.floor(x), math.floor(y), math.floor(z)
    x, y, z = x - i, y - j, z - k
    if field.cubic:
        weights = (spline_weights(x), spline_weights(y), spline_weights(z))
        return _blend(field.coefficients, (i - 1, j - 1, k - 1), weights)
    return _blend(field.coefficients, (i, j, k), ((1 - x, x), (1 - y, y), (1 - z, z)))


@kernel
def is_traceable(sampled: Tensor) -> bool:
    return sampled[6] >= 0.5
