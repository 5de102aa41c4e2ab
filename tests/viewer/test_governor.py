import numpy as np

from immersive.render.drawables import Detail
from immersive.viewer.governor import Governor, busy_seconds

FRAME = 1 / 90


def run(governor, full_load, frames):
    """A simulated GPU, which is `full_load` times too slow at full detail."""
    loads, details = [], []
    for _ in range(frames):
        details.append(detail := governor.detail)
        loads.append(
            full_load
            * (0.4 * detail.density * (0.4 / detail.error) ** 0.3 + 0.6 * detail.resolution**2)
        )
        governor.observe(loads[-1] * FRAME, FRAME)
    return np.array(loads), details


def test_detail_falls_smoothly_and_in_order_until_frames_fit_and_then_returns():
    governor = Governor()
    loads, details = run(governor, 2.0, 400)
    assert loads[100:].max() < 0.9 and "resolution" in governor.note
    assert all(d.error == 2 for d in details if d.density < 1) and all(
        d.density < 0.31 for d in details if d.resolution < 1
    )
    assert np.abs(np.diff([(d.density, d.resolution) for d in details], axis=0)).max() < 0.06
    run(governor, 0.5, 2000)
    assert governor.detail == Detail() and not governor.note


def test_it_acts_before_frames_drop_and_not_when_there_is_room():
    assert run(Governor(), 0.92, 300)[0][-1] < 0.82
    assert set(run(Governor(), 0.7, 300)[1]) == {Detail()}


def test_the_processors_time_counts_too():
    def strained(cpu_ms, draw_ms, gpu_ms):
        governor = Governor()
        governor.observe(busy_seconds(cpu_ms, draw_ms, gpu_ms), FRAME)
        return governor.strain > 0

    assert not strained(4, 2, 6) and strained(5, 4, 6) and strained(10, 1, 1)
