"""The direction field of tensors: the principal eigenvector, or the way in, deflected."""

import numpy as np

from immersive.core.kernels import kernel
from immersive.core.vec3 import Flag, Index, aligned, dot, unit
from immersive.diffusion.eigen import (
    Tensor,
    eigenvalues,
    eigenvector,
    exponential,
    fractional_anisotropy,
    is_planar,
    linearity,
)
from immersive.diffusion.field import Field, is_traceable, sample
from immersive.tractography.rules import TraceRules
from immersive.tractography.tips import (
    ALLOWED,
    CL,
    DIRECTION,
    FA,
    FOUND,
    PROBED,
    SCRATCH,
    WIDTH,
    get,
    put,
)


@kernel
def _tensor_of(tips: np.ndarray, tip: Index) -> Tensor:
    return (
        *get(tips, SCRATCH + tip),
        *get(tips, SCRATCH + 3 * WIDTH + tip),
        tips[SCRATCH + 6 * WIDTH + tip],
    )


@kernel
def probe_tensors(
    field: Field, tips: np.ndarray, count: Index, rules: TraceRules, at_seeds: Flag
) -> None:
    for tip in range(count):
        tensor = sample(field, get(tips, PROBED + tip))
        if field.logarithmic:
            tensor = exponential(tensor)
        put(tips, SCRATCH + tip, (tensor[0], tensor[1], tensor[2]))
        put(tips, SCRATCH + 3 * WIDTH + tip, (tensor[3], tensor[4], tensor[5]))
        tips[SCRATCH + 6 * WIDTH + tip] = tensor[6]
    for tip in range(count):
        tensor = _tensor_of(tips, tip)
        values = eigenvalues(tensor)
        cl = linearity(values)
        fa = fractional_anisotropy(values)
        put(tips, FOUND + tip, aligned(eigenvector(tensor, values[0]), get(tips, DIRECTION + tip)))
        tips[CL + tip], tips[FA + tip] = min(cl, 1.0), min(fa, 1.0)
        allowed = is_traceable(tensor) & (cl > rules.min_cl) & (fa > rules.min_fa) & (values[0] > 0)
        tips[ALLOWED + tip] = allowed & (not is_planar(values, rules.max_cp))
    for tip in range(count if rules.deflect and not at_seeds else 0):
        (xx, yy, zz, xy, xz, yz, _) = _tensor_of(tips, tip)
        incoming = get(tips, DIRECTION + tip)
        bent = dot((xx, xy, xz), incoming), dot((xy, yy, yz), incoming), dot((xz, yz, zz), incoming)
        put(tips, FOUND + tip, unit(bent))
