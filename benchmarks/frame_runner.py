"""Time one of the wearer's scripts in whichever tree is on the path, and print the times as JSON.

python benchmarks/frame_runner.py MODEL SCRIPT FRAMES paced|flat-out
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

from immersive.model.archive import load_model
from tests.headset.building import build_runtime
from tests.headset.wearer import Wearer

try:
    from benchmarks import frame_scripts as scripts
except ImportError:  # The release has the same scripts here.
    from benchmarks import frame as scripts

PERIOD = 1 / 90


class PacedRig(scripts.TimedRig):
    def waitGetPoses(self, *arguments):
        time.sleep(PERIOD - time.perf_counter() % PERIOD)
        return super().waitGetPoses(*arguments)


model, script, frames, pace = sys.argv[1:]
with tempfile.TemporaryDirectory() as folder:
    os.environ.update(build_runtime(folder), IMMERSIVE_HOME=folder)
    rig = (PacedRig if pace == "paced" else scripts.TimedRig)(size=(1440, 1600), reads_back=False)
    found = scripts.measure(
        Wearer(rig), load_model(Path(model)), int(frames), Path(folder), getattr(scripts, script)
    )
print(
    json.dumps(
        {"whole": found[0].tolist(), "drawing": found[-1].tolist() if len(found) > 2 else None}
    )
)
