"""What a frame asks of the GPU, by the driver's own count. It is much the same on any GPU."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from immersive.render.gl import GL, Resources, limit, query_result

_COUNTERS = (0x82F0, 0x82EF, 0x82F4)  # ARB_pipeline_statistics_query's, in the order of `Workload`.


class Workload(NamedTuple):
    vertices: int
    triangles: int
    fragments: int

    def __str__(self) -> str:
        return ", ".join(f"{count / 1e6:.2f} M {name}" for name, count in self._asdict().items())


def workload_of(draw: Callable[[], object]) -> Workload | None:
    """None where the driver does not count."""
    extensions = {
        GL.glGetStringi(GL.GL_EXTENSIONS, index) for index in range(limit(GL.GL_NUM_EXTENSIONS))
    }
    if b"GL_ARB_pipeline_statistics_query" not in extensions:
        return None
    resources = Resources()
    counts = np.zeros(len(_COUNTERS), np.uint64)
    queries = [resources.query() for _ in _COUNTERS]
    for counter, query in zip(_COUNTERS, queries, strict=True):
        GL.glBeginQuery(counter, query)
    draw()
    for index, (counter, query) in enumerate(zip(_COUNTERS, queries, strict=True)):
        GL.glEndQuery(counter)
        query_result(query, GL.GL_QUERY_RESULT, counts[index:].ctypes.data)
    resources.release()
    return Workload(*counts.tolist())
