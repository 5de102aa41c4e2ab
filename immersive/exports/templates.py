"""Template files, and the subjects with named bundles that they are made from.

`docs/formats.md` specifies them.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from immersive.bundles.template import Template, merged, template_of
from immersive.core.curves import Curves
from immersive.core.errors import InputError
from immersive.derived.grouping import Grouping
from immersive.derived.selection import Selections
from immersive.formats import tractograms
from immersive.formats.documents import read_json, require_version, validated
from immersive.formats.files import replacing
from immersive.formats.table import TEMPLATE
from immersive.model.archive import load_model
from immersive.scene.scene_file import SUFFIX as SCENE_SUFFIX
from immersive.scene.state import MAX_BUNDLE_MARKS, MAX_LABEL, Coordinate, Point, Scene
from immersive.tools.scenes import load_scene

FORMAT_VERSION = 1
_SOURCES = (
    "Give a TRX with groups, a folder with a tractogram for each bundle, "
    "or a model followed by its scene"
)


class _Document(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    bundles: dict[
        Annotated[str, Field(min_length=1)],
        Annotated[list[tuple[Point, Point, Point]], Field(min_length=1)],
    ] = Field(min_length=1, max_length=MAX_BUNDLE_MARKS)
    cloud: list[Annotated[list[Coordinate], Field(min_length=6, max_length=6)]] = Field(
        min_length=2, max_length=100_000
    )


def save_template(template: Template, path: Path) -> None:
    bundles = {name: each.round(4).tolist() for name, each in template.centroids.items()}
    document = {
        "format": "immersive-template",
        "format_version": FORMAT_VERSION,
        "bundles": bundles,
    }
    with replacing(path, TEMPLATE) as stream:
        stream.write(json.dumps(document | {"cloud": template.cloud.round(4).tolist()}).encode())


def _load_template(path: Path) -> Template:
    document = read_json(path)
    if document.pop("format", None) != "immersive-template":
        raise InputError(path, "is not a template", _SOURCES)
    require_version(path, document.pop("format_version", None), FORMAT_VERSION)
    checked = validated(_Document, document, path, "Make the template again")
    return Template(
        {name: np.array(each) for name, each in checked.bundles.items()}, np.array(checked.cloud)
    )


def _from_model(path: Path, scene: Scene) -> Curves:
    """Its named bundles, its stained tracts, and the groups that it was imported with."""
    model = load_model(path)
    tubes = model.curves["tubes"]
    pathways = model.curves["pathways"]
    grouping = Grouping(model)
    selections = Selections(model)
    sets = [*(each.curves for each in selections.every), tubes]
    groups = pathways.groups | {tract.name: selections.indices_of(tract) for tract in scene.tracts}
    for span, name in grouping.cut(scene.bundles).names.items() if scene.bundles.marks else ():
        groups[name] = sum(map(len, sets[:-1])) + grouping.tree.members(span)
    return replace(Curves.join([replace(each, point_data={}) for each in sets]), groups=groups)


def read_templates(sources: Sequence[Path], scale: float = 1.0) -> Template:
    """Each source is a template or a subject. A scene belongs to the model before it."""
    found = []
    for number, path in enumerate(sources):
        following = sources[number + 1 : number + 2]
        if (
            path.name.lower().endswith(SCENE_SUFFIX)
            and number
            and sources[number - 1].suffix.lower() == ".brain"
        ):
            continue
        if path.suffix.lower() == ".json":
            found.append(_load_template(path))
            continue
        if path.suffix.lower() == ".brain":
            has_scene = following and following[0].name.lower().endswith(SCENE_SUFFIX)
            subject = _from_model(path, load_scene(following[0]) if has_scene else Scene())
        else:
            subject = tractograms.load(path)
        groups = {
            name[:MAX_LABEL]: members
            for name, members in subject.groups.items()
            if name and len(members)
        }
        if not 0 < len(groups) <= MAX_BUNDLE_MARKS:
            raise InputError(
                path,
                f"has {len(groups)} named bundles, and needs 1 to {MAX_BUNDLE_MARKS}",
                _SOURCES,
            )
        found.append(template_of(replace(subject, groups=groups)))
    return merged(found, scale)
