"""Hold the frame rate by giving up detail, a little at a time, before frames drop."""

from immersive.render.drawables import Detail

# Of the frame's time. Between them nothing changes, so nothing pumps.
_HIGH_LOAD, _LOW_LOAD = 0.8, 0.6
_FALL, _RISE = 3.0, 0.15  # Stages a second, at most.
_STAGES = ("curves are simplified", "fewer tubes are drawn", "the resolution is lowered")


def busy_seconds(cpu_ms: float, draw_ms: float, gpu_ms: float) -> float:
    """The GPU may not begin before the draw calls end. The processor thinks while it works."""
    return max(draw_ms + gpu_ms, cpu_ms) / 1000


class Governor:
    """`strain` runs from 0 to 3 through the stages: level of detail, then density,
    then resolution.
    """

    def __init__(self) -> None:
        self.strain = 0.0
        self.detail = Detail()

    def observe(self, busy: float, frame_seconds: float) -> None:
        load = busy / frame_seconds
        elapsed = min(max(busy, frame_seconds), 0.05)
        strain = self.strain
        if load > _HIGH_LOAD:
            strain = min(strain + _FALL * elapsed * min(4 * (load - _HIGH_LOAD), 1), len(_STAGES))
        elif load < _LOW_LOAD:
            strain = max(strain - _RISE * elapsed, 0)
        if strain != self.strain:
            self.strain = strain
            simpler, fewer, coarser = (min(max(strain - stage, 0), 1) for stage in range(3))
            self.detail = Detail(Detail.error + 1.6 * simpler, 1 - 0.7 * fewer, 1 - 0.5 * coarser)

    @property
    def note(self) -> str:
        return (
            f"To hold the frame rate, {_STAGES[min(int(self.strain), 2)]}."
            if self.strain > 0.05
            else ""
        )
