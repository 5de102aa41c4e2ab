"""Which GPU draws.

A laptop with two starts Python on the integrated one, and its headset hangs on the other.
"""

import ctypes
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from immersive.core.folders import interpreter

_SOFTWARE = re.compile(
    r"llvmpipe|softpipe|swiftshader|software|basic render|gdi generic", re.IGNORECASE
)
_INTEGRATED = re.compile(
    r"intel(?!.*\barc\b.* [ab]\d{3})|radeon(\(tm\))? (graphics|vega \d+ graphics|\d{3}m\b)",
    re.IGNORECASE,
)
_PCI_DEVICES = Path("/sys/bus/pci/devices")
_INTEL_DRIVERS = {"i915", "xe"}
_NVIDIA_OFFLOAD = {"__NV_PRIME_RENDER_OFFLOAD": "1", "__GLX_VENDOR_LIBRARY_NAME": "nvidia"}


def is_software(renderer: str) -> bool:
    return bool(_SOFTWARE.search(renderer))


def is_integrated(renderer: str) -> bool:
    return bool(_INTEGRATED.search(renderer))


def ask_for_discrete_gpu() -> None:
    """For this process alone, and before its first context.

    What the user has set in the environment stays.
    """
    if sys.platform == "win32":
        # NVIDIA's driver heeds these two. AMD's heeds only a symbol in the program itself, or
        # Windows's setting.
        os.environ.setdefault("SHIM_MCCOMPAT", "0x800000001")
        with suppress(OSError):
            ctypes.WinDLL("nvapi64.dll")
    elif sys.platform.startswith("linux") and not os.environ.keys() & {
        "DRI_PRIME",
        *_NVIDIA_OFFLOAD,
    }:
        os.environ.update(_offload_settings())


def _offload_settings() -> dict[str, str]:
    """PRIME's variables, where the desktop runs on one GPU and another is sure to be
    the stronger.
    """
    desktops: set[str] = set()
    others: set[str] = set()
    for device in _PCI_DEVICES.glob("*"):
        with suppress(OSError):
            if (device / "class").read_text().startswith("0x03") and (device / "driver").exists():
                boot = device / "boot_vga"
                has_desktop = boot.exists() and boot.read_text().startswith("1")
                (desktops if has_desktop else others).add((device / "driver").resolve().name)
    if desktops and "nvidia" in others - desktops:
        return _NVIDIA_OFFLOAD
    if desktops & _INTEL_DRIVERS and "amdgpu" in others:
        return {"DRI_PRIME": "1"}
    return {}


def how_to_choose_a_gpu() -> str:
    if sys.platform == "win32":
        return (
            f"In Windows's Settings, under System, Display, Graphics, add {interpreter()} "
            "and set it to High performance. Then start immersive again"
        )
    return (
        f"Start {interpreter()} on the other GPU, with DRI_PRIME=1 in the environment, "
        "or for NVIDIA with __NV_PRIME_RENDER_OFFLOAD=1 and __GLX_VENDOR_LIBRARY_NAME=nvidia"
    )
