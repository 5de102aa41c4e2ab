"""The panel's page for the ray-cast volume and the threads."""

from dataclasses import replace

from slimgui import imgui

from immersive.core.colours import PALETTE
from immersive.derived.volumes.sampling import sampled_for, volume_images
from immersive.derived.volumes.threads import threads_of
from immersive.derived.volumes.transfer import PRESETS
from immersive.layers.layer import Layer
from immersive.layers.slice import SLICE
from immersive.layers.threads import THREADS
from immersive.layers.volume import VOLUME
from immersive.scene.actions import Add, Change, Edit, Remove
from immersive.scene.state import MAX_BLOBS, Blob, VolumeStyle
from immersive.tools.editing import show_overview
from immersive.tools.session import Session
from immersive.ui import widgets
from immersive.ui.range_slider import RangeSlider
from immersive.ui.status import Status
from immersive.ui.transfer_editor import TransferEditor


def _show(session: Session, layer: Layer) -> None:
    """The first time, without what would hide it."""
    if not layer.state(session.scene).visible:
        session.do(layer.switched(True))
        session.do(SLICE.switched(False))
        show_overview(session, False)


class VolumePage:
    def __init__(self) -> None:
        self._editor = TransferEditor()
        self._part = "Presets"
        self._ranges = {
            "length": RangeSlider("Length", "mm"),
            "md": RangeSlider("Mean MD", "µm²/ms"),
        }

    def __call__(self, session: Session, status: Status) -> None:
        parts = {"Presets": self._presets, "Transfer": self._transfer, "Threads": self._threads}
        self._part = widgets.buttons(list(parts), self._part) or self._part
        imgui.separator()
        imgui.push_id(self._part)
        parts[self._part](session)
        imgui.pop_id()

    def _presets(self, session: Session) -> None:
        model = session.model
        images = volume_images(session.model)
        widgets.layer_row(session, VOLUME)
        fitting = [
            name
            for name, each in PRESETS.items()
            if each.image in images and (name != "Shapes" or model.has_true_tensors)
        ]
        for start in range(0, len(fitting), 3):
            if chosen := widgets.choose(
                {name: PRESETS[name] for name in fitting[start : start + 3]}, session.scene.volume
            ):
                session.do(Change("volume", chosen))
                _show(session, VOLUME)
        widgets.note("Or any map")
        for start in range(0, len(images), 6):
            widgets.choice(session, "volume.image", dict(list(images.items())[start : start + 6]))
        if "v1" in model.volumes:
            widgets.toggle(session, "volume.by_direction", "Colour by direction")

    def _transfer(self, session: Session) -> None:
        triangle = {"triangle": "Triangle"} if session.model.has_true_tensors else {}
        widgets.choice(session, "volume.space", {"1d": "Value", "2d": "With edges"} | triangle)
        style = session.scene.volume
        editor = self._editor
        source = VolumeStyle(style.image, style.space)
        sampled = session.derived.jobs.ask("volume histogram", sampled_for, session.model, source)
        editor.selected = max(min(editor.selected, len(style.blobs) - 1), 0)
        blobs = list(editor(style, sampled.histogram if sampled else None))
        if style.space != "triangle" and sampled:
            edges = "; edges are at the top" if style.space == "2d" else ""
            widgets.note(
                f"{volume_images(session.model)[style.image]} from 0 to {sampled.most:.3g}{edges}"
            )
        if blobs:
            blob = replace(
                blobs[editor.selected], colour=widgets.swatch(blobs[editor.selected].colour)
            )
            sliders = {"width": "Wide", "height": "High", "opacity": "Dense"}
            for name in ("width",) if style.space == "1d" else sliders:
                imgui.same_line()
                width = -1 if style.space == "1d" or name == "opacity" else 104
                if value := widgets.drag(
                    name, getattr(blob, name), 0.01, 1, f"{sliders[name]} %.2f", width
                ):
                    blob = replace(blob, **{name: round(value, 3)})  # type: ignore[arg-type]
            blobs[editor.selected] = blob
        edits: list[Edit] = [
            Change(f"volume.blobs.{index}", blob)
            for index, blob in enumerate(blobs)
            if blob != style.blobs[index]
        ]
        disabled = {0: ["Remove"], MAX_BLOBS: ["Add"]}.get(len(blobs), [])
        match widgets.buttons(["Add", "Remove"], disabled=disabled):
            case "Add":
                editor.selected = len(blobs)
                edits.append(
                    Add("volume.blobs", (Blob(0.5, 0.5, 0.12, 0.2, PALETTE[len(blobs)], 0.6),))
                )
            case "Remove":
                edits.append(Remove("volume.blobs", editor.selected))
        if edits:
            session.do_all(edits)
            _show(session, VOLUME)

    def _threads(self, session: Session) -> None:
        if not THREADS.state(session.scene).visible:
            widgets.note(
                "The tubes as fine threads with dark halos, "
                "at a cost that does not grow with their number."
            )
            if THREADS.exists(session.model) and widgets.buttons(["Show threads"], "Show threads"):
                _show(session, THREADS)
            return
        widgets.layer_row(session, THREADS)
        widgets.label("Halos")
        widgets.slider(session, "threads.halos", 0, 100, "%.0f %%", 100)
        widgets.toggle(session, "threads.by_bundle", "Colour by bundle")
        threads = session.derived.jobs.ask("thread histograms", threads_of, session.model)
        for name, measured in threads.properties.items() if threads else ():
            if (
                span := self._ranges[name](measured, before := getattr(session.scene.threads, name))
            ) != before:
                session.do(Change(f"threads.{name}", span))
