"""Show the tensors around the pointer as glyphs."""

from immersive.layers.layer import Preview
from immersive.tools.seed import TensorTool
from immersive.tools.tool import Pointer


class ProbeTool(TensorTool):
    name = "probe"

    def hover(self, pointer: Pointer | None) -> Preview:
        return Preview(probe=pointer.target if pointer else None)
