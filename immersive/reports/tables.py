"""Tidy CSV, in UTF-8."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from immersive.core.errors import InputError
from immersive.formats.files import replacing, require_writable


def require_report(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".html", ".htm"):
        raise InputError(
            path, "a report cannot be written in this format", "End the name with .csv or .html"
        )
    require_writable(path)


def _cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else None
    return int(value) if isinstance(value, bool) else value


def save(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """Truth is 1 or 0, and a missing value is empty."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [columns, *([_cell(row.get(column)) for column in columns] for row in rows)]
    )
    with replacing(path) as stream:
        stream.write(text.getvalue().encode(errors="replace"))
