"""A model's peaks, ready to be followed."""

import numpy as np

from immersive.diffusion.field import make_field
from immersive.model.model import Model
from immersive.tractography.along_curves import tensors_at
from immersive.tractography.peak_directions import PeakField, make_peak_field


def peak_field_of(model: Model, traceable: np.ndarray) -> PeakField:
    """Curves that follow peaks carry the tensor's cl and FA, as all others do."""
    mask = model.volumes["mask"]
    tensors = make_field(model.volumes["tensor"], mask.data, cubic=False)
    cl = np.zeros(mask.shape, np.float32)
    cl[mask.data] = np.nan_to_num(tensors_at(tensors, mask.nonzero_points()).cl).clip(0, 1)
    return make_peak_field(model.volumes["peaks"], traceable, model.volumes["fa"].data, cl)
