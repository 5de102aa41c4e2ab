"""Text files as editors and spreadsheets really save them."""

import codecs
from pathlib import Path

from immersive.core.errors import InputError
from immersive.formats.files import require_file

MAX_TEXT_BYTES = 16 * 2**20

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding_of(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:  # Unmarked UTF-16: every format here starts with an ASCII character.
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path) -> str:
    """The file's text, with plain newlines and spaces."""
    require_file(path)
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(
            path, "is over 16 MB, too large for this kind of text file", "Check the path"
        )
    raw = path.read_bytes()
    try:
        text = raw.decode(_encoding_of(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            path, f"line {line} is not UTF-8 or UTF-16 text", "Save the file as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").rstrip("\x1a")
