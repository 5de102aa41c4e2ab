"""The OpenVR head tracker, on the scripted runtime with its headset unplugged."""

import numpy as np
import openvr

from immersive.displays.trackers.openvr_tracker import OpenVRTracker
from tests.headset.openvr_rig import OpenVRRig

rig = OpenVRRig()
rig.headset_present.value, rig.hands["right"].down = False, {"trigger"}
tracker = OpenVRTracker("")
reading = tracker.read(0.0, None)
assert np.allclose(reading.head, rig.head) and np.allclose(
    reading.wand.pose, rig.hands["right"].pose
)
assert reading.wand.buttons == {"select"}
rig.tracked = False
assert tracker.read(0.1, None).head is None
rig.events.append(openvr.VREvent_Quit)
assert tracker.read(0.2, None) is None and not rig.violations
