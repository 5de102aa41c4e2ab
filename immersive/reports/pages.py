"""HTML from the templates beside this file. A page has no script, and fetches nothing."""

import math
from collections.abc import Mapping
from pathlib import Path

import jinja2

from immersive import __version__
from immersive.formats.files import replacing


def _number(value: float | None) -> str:
    """Three figures, or all that are before the point."""
    if value is None or not math.isfinite(value):
        return "–"
    return (f"{value:,.0f}" if abs(value) >= 999.5 else f"{round(value, 9) + 0:.3g}").replace(
        "-", "−"
    )


def _chance(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"= {p:.3f}"


def save(path: Path, template: str, values: Mapping[str, object]) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("immersive.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"number": _number, "chance": _chance}
    text = environment.get_template(template).render({"version": __version__, **values})
    with replacing(path) as stream:
        stream.write(text.encode(errors="replace"))
