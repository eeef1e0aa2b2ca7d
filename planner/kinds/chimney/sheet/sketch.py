"""The drawing of a chimney whose description is not yet complete."""

from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter

from planner.kinds.calculations import Drawing
from planner.kinds.chimney.keys.drawings import ChimneySection, Mass, Opening
from planner.kinds.chimney.keys.fixings import Flange, Guys, Support
from planner.kinds.chimney.mechanics.stack import joints
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.sheet.elevation import elevation
from planner.values import Section, attempt

# By list: the section of its items, and the keys that the drawing needs.
_DRAWN: dict[str, tuple[type[Section], tuple[str, ...]]] = {
    "sections": (ChimneySection, ("id", "height_m", "diameter_m", "thickness_mm")),
    "guys": (Guys, ("height_m", "count", "anchor_radius_m")),
    "flanges": (Flange, ("height_m",)),
    "supports": (Support, ("height_m",)),
    "masses": (Mass, ("height_m", "mass_kg")),
    "openings": (Opening, ("id", "height_m", "width_m")),
}


def sketch(data: Mapping[str, Any]) -> tuple[Drawing | None, list[tuple[str, int]]]:
    """The drawing, and the list and index of each item that it lacks. Such an item is incomplete, or above the top."""
    drawn: dict[str, Any] = {key: [] for key in _DRAWN}
    lacking = []
    for key, (section, needed) in _DRAWN.items():
        for index, item in enumerate(data.get(key) or ()):
            known = {name: _read(section, name, item.get(name)) for name in (*needed, "top_diameter_m")}
            # A section has no level until all those under it are drawn.
            top = joints(drawn["sections"])[-1]
            has_a_place = index == len(drawn[key]) if key == "sections" else (known["height_m"] or 0) <= top
            if has_a_place and None not in map(known.get, needed):
                drawn[key].append(section.model_construct(**known))
            else:
                lacking.append((key, index))
    if not drawn["sections"]:
        return None, lacking
    chimney = Chimney.model_construct(base=_read(Chimney, "base", data.get("base")) or "fixed", **drawn)
    return elevation(chimney, joints(chimney.sections)[-1]), lacking


def _read(section: type[Section], key: str, value: Any) -> Any:
    field = section.model_fields.get(key)
    return attempt(TypeAdapter(field.rebuild_annotation()).validate_python, value) if field else None
