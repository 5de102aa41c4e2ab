"""Every tool, in the order of the panel's buttons and of the T key."""

from immersive.model.model import Model
from immersive.tools.bundle import BundleTool
from immersive.tools.connect import ConnectTool
from immersive.tools.erase import EraseTool
from immersive.tools.explore import ExploreTool
from immersive.tools.lens import LensTool
from immersive.tools.pin import PinTool
from immersive.tools.probe import ProbeTool
from immersive.tools.region import RegionTool
from immersive.tools.ruler import RulerTool
from immersive.tools.seed import SeedTool
from immersive.tools.slice import SliceTool
from immersive.tools.tool import Tool

TOOLS: list[type[Tool]] = [
    ExploreTool,
    SliceTool,
    RegionTool,
    RulerTool,
    PinTool,
    LensTool,
    EraseTool,
    BundleTool,
    SeedTool,
    ProbeTool,
    ConnectTool,
]


def tools_for(model: Model) -> list[type[Tool]]:
    return [tool for tool in TOOLS if tool.suits(model)]


def tool_named(name: str, model: Model) -> type[Tool]:
    """The first, if a scene from another model asks for one that does not suit this."""
    return next((tool for tool in tools_for(model) if tool.name == name), TOOLS[0])
