"""The order in which one view's items are drawn, and how what is transparent is blended."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from immersive.render import volume
from immersive.render.commands import Commands
from immersive.render.drawables import Pass
from immersive.render.gl import GL, Blend
from immersive.render.items import Gpu, Item
from immersive.render.peeling import LAYERS, SAMPLERS, Peeler
from immersive.render.programs import Shaders
from immersive.render.retained import Retained
from immersive.render.targets import Canvas

_SEE_THROUGH = Shaders("screen.vert", "see_through.frag", ("sums", "clearness"))
_STEP = 0.6  # Voxels, along a ray.

Items = Sequence[Item[Any]]


def record_passes(
    gpu: Gpu, retained: Retained, canvas: Canvas, peeler: Peeler, density: float
) -> Commands:
    """All between clearing the canvas and resolving it.

    A lower `density` spares peels and steps.
    """
    passes: defaultdict[Pass, list[Item[Any]]] = defaultdict(list)
    for item in retained.items:
        passes[item.render_pass].append(item)
    commands = Commands()
    for item in passes["light"]:
        commands.extend(item.commands())
    _draw_clipped(commands, gpu, passes["solid"], Blend.PLAIN)
    _draw_silhouettes(commands, gpu, retained.items)
    for item in passes["panel"]:
        commands.extend(item.commands())
    commands.add("glEnable", GL.GL_CULL_FACE)
    commands.extend(retained.rods.commands)
    for item in passes["last solid"]:
        commands.extend(item.commands())
    commands.add("glDisable", GL.GL_CULL_FACE)
    if passes["soft solid"]:  # Its edge is blended with the other solids, so it comes after them.
        _start_blending(commands)
        _draw_clipped(commands, gpu, passes["soft solid"], Blend.PLAIN)
        commands.add("glDisable", GL.GL_BLEND)

    transparent, glass = passes["transparent"], passes["glass"]
    if passes["volume"] or any(item.needs_order for item in transparent):
        layers = _peel(commands, gpu, canvas, peeler, transparent + passes["outline"], density)
        _composite(commands, gpu, canvas, peeler, layers, passes["volume"], density)
    elif transparent:
        _sum_with_weights(commands, gpu, canvas, transparent + passes["outline"])
    else:  # The outline has one colour, so any order is right.
        glass = glass + passes["outline"]

    commands.add("glDepthMask", False)
    _start_blending(commands)
    _draw_clipped(commands, gpu, glass + passes["shell"], Blend.PLAIN)
    commands.extend(retained.labels.commands)
    commands.add("glDisable", GL.GL_BLEND)
    commands.add("glDepthMask", True)
    return commands


def _start_blending(commands: Commands) -> None:
    commands.add("glEnable", GL.GL_BLEND)
    commands.add("glBlendFunc", GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA)


def _draw_clipped(commands: Commands, gpu: Gpu, items: Items, blend: Blend) -> None:
    _clipped(commands, gpu, [item.commands(blend) for item in items])


def _clipped(commands: Commands, gpu: Gpu, draws: Sequence[Commands]) -> None:
    """By the planes of `shaders/clipping.glsl`."""
    if not draws:
        return
    commands.add("glEnable", GL.GL_CLIP_DISTANCE0)
    commands.add_variable("glEnable", last=gpu.clip_planes)
    commands.add_variable("glEnable", last=gpu.clip_planes[1:])
    for draw in draws:
        commands.extend(draw)
    commands.add("glDisable", GL.GL_CLIP_DISTANCE0)
    commands.add_variable("glDisable", last=gpu.clip_planes)
    commands.add_variable("glDisable", last=gpu.clip_planes[1:])


def _draw_silhouettes(commands: Commands, gpu: Gpu, items: Items) -> None:
    """Before the panel, the hands and the slice, through which nothing may show."""
    if draws := [draw for item in items if (draw := item.silhouette()) is not None]:
        _start_blending(commands)
        commands.add("glDepthMask", False)
        commands.add("glDepthFunc", GL.GL_GREATER)
        commands.add("glEnable", GL.GL_CULL_FACE)
        _clipped(commands, gpu, draws)
        commands.add("glDisable", GL.GL_CULL_FACE)
        commands.add("glDepthFunc", GL.GL_LESS)
        commands.add("glDepthMask", True)
        commands.add("glDisable", GL.GL_BLEND)


def _cover_the_view(commands: Commands, gpu: Gpu) -> None:
    commands.add("glDisable", GL.GL_DEPTH_TEST)
    commands.add("glBindVertexArray", gpu.vertex_array())
    commands.add("glDrawArrays", GL.GL_TRIANGLES, 0, 3)
    commands.add("glEnable", GL.GL_DEPTH_TEST)


def _sum_with_weights(commands: Commands, gpu: Gpu, canvas: Canvas, items: Items) -> None:
    commands.add("glDepthMask", False)
    commands.add("glEnable", GL.GL_BLEND)
    commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, canvas.sums.framebuffer)
    _start_sums(commands)
    _draw_clipped(commands, gpu, items, Blend.WEIGHTED)
    commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, canvas.framebuffer)
    for unit, texture in enumerate(canvas.sums.textures):
        commands.bind_texture(unit, GL.GL_TEXTURE_2D_MULTISAMPLE, texture)
    commands.add("glBlendFunc", GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA)
    commands.use(gpu.program(_SEE_THROUGH))
    _cover_the_view(commands, gpu)


def _start_sums(commands: Commands) -> None:
    """Those of `layer_output.glsl`, in the framebuffer that is bound."""
    commands.add("glClearBufferfv", GL.GL_COLOR, 0, commands.floats((0, 0, 0, 0)))
    commands.add("glClearBufferfv", GL.GL_COLOR, 1, commands.floats((1, 1, 1, 1)))
    commands.add("glBlendFunci", 0, GL.GL_ONE, GL.GL_ONE)
    commands.add("glBlendFunci", 1, GL.GL_ZERO, GL.GL_ONE_MINUS_SRC_COLOR)


def _peel(
    commands: Commands, gpu: Gpu, canvas: Canvas, peeler: Peeler, items: Items, density: float
) -> int:
    """Draw the nearest layers one by one, and sum the rest. Returns how many were peeled."""
    if not items:
        return 0
    layers = max(round(LAYERS * density), 1)
    peeled, rest = Commands(), Commands()
    _draw_clipped(peeled, gpu, items, Blend.PEELED)
    _start_sums(rest)
    _draw_clipped(rest, gpu, items, Blend.REST)
    peeler.record(commands, canvas, layers, peeled, rest)
    return layers


def _composite(
    commands: Commands,
    gpu: Gpu,
    canvas: Canvas,
    peeler: Peeler,
    layers: int,
    volumes: Items,
    density: float,
) -> None:
    kinds = {type(item) for item in volumes}
    has_volume = volume.VolumeItem in kinds
    has_threads = volume.ThreadsItem in kinds
    header = f"const bool VOLUME = bool({has_volume:d}), THREADS = bool({has_threads:d});\n"
    shaders = Shaders("ray.vert", "composite.frag", (*SAMPLERS, *volume.SAMPLERS), header)
    commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, canvas.without_depth)
    commands.use(gpu.program(shaders))
    commands.set_integers("layers", layers)
    commands.set_integers("samples", canvas.samples)
    peeler.bind(commands, canvas)
    for item in volumes:
        assert isinstance(item, volume.RayCastItem)
        commands.extend(item.commands())
        item.set_uniforms(commands)
    if volumes:
        voxel = min(item.draw.voxel for item in volumes)
        commands.set_floats("step_size", _STEP * voxel * density**-0.5)
    commands.add("glEnable", GL.GL_BLEND)
    commands.add("glBlendFunc", GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
    _cover_the_view(commands, gpu)
    commands.add("glBindFramebuffer", GL.GL_FRAMEBUFFER, canvas.framebuffer)
