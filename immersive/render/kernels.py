"""The kernels of a frame. Until they are loaded, frames are made by the same steps in Python."""

from immersive.render import curve_culling, frame_block, replay


def load_frame_kernels() -> None:
    """Any thread may call this, and it needs no OpenGL."""
    for module in (replay, frame_block, curve_culling):
        module.load_kernel()
