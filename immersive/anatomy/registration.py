"""Rigid alignment by the mutual information of Mattes and others (2003), through SimpleITK."""

from typing import Any

import numpy as np

from immersive.core.errors import InputError
from immersive.core.imports import require_library
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.formats.image import voxel_axes


def aligned(moving: Volume, fixed: Volume, scale: float) -> Volume:
    """`moving` with its voxels untouched, placed where it best matches `fixed`.

    `scale` is the subject's.
    """
    itk = require_library("SimpleITK", "SimpleITK, which --register needs,", "register")

    def as_itk(volume: Volume) -> Any:
        image = itk.GetImageFromArray(np.ascontiguousarray(volume.data.T, np.float32))
        image.SetSpacing((volume.voxel_size / scale).tolist())
        image.SetDirection(voxel_axes(volume.ras_from_voxel).ravel().tolist())
        image.SetOrigin((volume.ras_from_voxel[:3, 3] / scale).tolist())
        return image

    images = (as_itk(fixed), as_itk(moving))
    results = []
    centred = itk.Euler3DTransform(
        itk.CenteredTransformInitializer(*images, itk.Euler3DTransform())
    )
    in_place = itk.Euler3DTransform(centred.GetCenter())
    for start in (in_place, centred):  # The header may be nearly right, or say nothing useful.
        method = itk.ImageRegistrationMethod()
        method.SetNumberOfWorkUnits(1)  # The same answer on any machine.
        method.SetMetricAsMattesMutualInformation(32)
        method.SetMetricSamplingStrategy(method.RANDOM)
        method.SetMetricSamplingPercentage(min(40_000 / fixed.data.size, 1.0), 1)
        method.SetInterpolator(itk.sitkLinear)
        method.SetOptimizerAsRegularStepGradientDescent(2.0, 0.01, 150, 0.6, 1e-8)
        method.SetOptimizerScalesFromPhysicalShift()
        method.SetShrinkFactorsPerLevel([1, 1, 1])
        method.SetSmoothingSigmasPerLevel([6, 3, 1])
        method.SetInitialTransform(start)
        try:
            method.Execute(*images)
            results.append((method.GetMetricValue(), start))
        except RuntimeError:  # From this start they do not overlap.
            continue
    if not results:
        raise InputError(
            "--register", "the images could not be aligned", "Align them with another tool"
        )
    best = min(results, key=lambda result: result[0])[1]
    moving_from_fixed = compose(
        np.reshape(best.GetMatrix(), (3, 3)), scale * np.array(best.TransformPoint((0.0, 0.0, 0.0)))
    )
    return Volume(moving.data, np.linalg.solve(moving_from_fixed, moving.ras_from_voxel))
