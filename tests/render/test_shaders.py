"""What GLSL leaves undefined, or some drivers get wrong, and software OpenGL forgives."""

import re

import pytest

from tests.support.shared import PROJECT

SOURCES = {
    path.name: re.sub(r"//.*", "", path.read_text(encoding="utf-8"))
    for path in (PROJECT / "shaders").iterdir()
}


@pytest.mark.parametrize(
    "name", [name for name, text in sorted(SOURCES.items()) if "smoothstep" in text]
)
def test_the_edges_of_every_smoothstep_rise(name):
    for low, high in re.findall(r"smoothstep\(([^,]+),([^,]+),", SOURCES[name]):
        assert float(low) < float(high)


def test_no_matrix_is_stored_by_rows():
    assert not [name for name, text in SOURCES.items() if "row_major" in text]
