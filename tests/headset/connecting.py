"""Run a command beside the scripted SteamVR in one state:
python -m tests.headset.connecting STATE ARGUMENTS...
"""

import sys

import openvr

from immersive.cli.main import main
from tests.headset.openvr_rig import OpenVRRig

# In each of these, VR_IsHmdPresent is true.
INIT_ERRORS = {
    "not found": openvr.VRInitError_Init_HmdNotFound,
    "closed": openvr.VRInitError_Init_NoServerForBackgroundApp,
}

rig, state = OpenVRRig(), sys.argv.pop(1)
rig.connected = state == "ready"
rig.init_error.value = INIT_ERRORS.get(state, 0)
main()
