"""The wall unrolled, with each point's latest reading, shaded by its loss."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from planner.kinds.calculations import Drawing, Shape
from planner.kinds.chimney.sheet.readings import ShownLocation, angle_groups
from planner.kinds.chimney.sheet.words import NONE, degrees, metres, shortened

_WIDTH = 680
_LEFT = 130
_TOP = 18
_ROW = 32
_WIDEST_CELL = 140
_MOST_ANGLES = 12
_MOST_ROWS = 22
_LONGEST_NAME = 17
# The bands only choose a shade. They are no limits.
_LOSSES = (0.1, 0.2, 0.3, 0.4)
_SHADES = ("#fff", "#e6e6e6", "#c4c4c4", "#999", "#444")
_BANDS = ("under 10%", "10 to 20%", "20 to 30%", "30 to 40%", "40% or more")


def wall_maps(locations: Sequence[ShownLocation]) -> Iterator[Drawing]:
    for angles in angle_groups(locations, _MOST_ANGLES):
        rows = [one for one in locations if any({*visit.by_angle, *visit.remarks} & {*angles} for visit in one.visits)]
        for first in range(0, len(rows), _MOST_ROWS):
            yield _map(rows[first : first + _MOST_ROWS], angles)


def _map(locations: Sequence[ShownLocation], angles: Sequence[float | None]) -> Drawing:
    width = min(_WIDEST_CELL, (_WIDTH - _LEFT - 2) / len(angles))
    shapes = [_text(_LEFT + (n + 0.5) * width, _TOP - 6, degrees(angle)) for n, angle in enumerate(angles)]
    for row, location in enumerate(locations):
        y = _TOP + row * _ROW
        remark = " R" if any(None in visit.remarks for visit in location.visits) else ""
        level = "" if location.height_m is None else f"{metres(location.height_m)} m, "
        sizes = f"{level}nominal {location.section.thickness_mm:g} mm"
        shapes.append(_text(_LEFT - 6, y + 14, shortened(location.name, _LONGEST_NAME) + remark, "end"))
        shapes.append(_text(_LEFT - 6, y + 26, sizes, "end small"))
        for column, angle in enumerate(angles):
            shapes += _cell(location, angle, _LEFT + column * width, y, width)
    y = _TOP + len(locations) * _ROW + 10
    shapes.append(_text(_LEFT - 6, y + 10, "Loss of wall", "end"))
    for number, (shade, band) in enumerate(zip(_SHADES, _BANDS, strict=True)):
        x = _LEFT + 105 * number
        shapes.append(Shape("rect", {"class": "cell", "x": x, "y": y, "width": 18, "height": 12, "fill": shade}))
        shapes.append(_text(x + 22, y + 10, band, "start"))
    return Drawing("The wall, unrolled: the latest reading of each point, in mm", _WIDTH, y + 16, shapes)


def _cell(location: ShownLocation, angle: float | None, x: float, y: float, width: float) -> Iterator[Shape]:
    box = {"x": x, "y": y, "width": width, "height": _ROW}
    remark = " R" if angle is not None and any(angle in visit.remarks for visit in location.visits) else ""
    visit = next((one for one in reversed(location.visits) if angle in one.by_angle), None)
    marked = visit.by_angle[angle][0] if visit else None
    counted = None if marked and marked.replaced else location.counted.get(angle)
    band = bisect_right(_LOSSES, round(1 - counted.thickness_mm / location.section.thickness_mm, 9)) if counted else 0
    yield Shape("rect", {"class": "cell", **box, "fill": _SHADES[band]})
    ink = "middle light" if band == len(_LOSSES) else "middle"
    if marked and (marked.is_left_out or marked.replaced or marked.reading.qualifier):
        frame = {"x": x + 2, "y": y + 2, "width": width - 4, "height": _ROW - 4}
        yield Shape("rect", {"class": f"marked {ink}", **frame})
    below = ""
    if counted and (not marked or counted.thickness_mm != marked.reading.thickness_mm):
        below = f"used: {counted.thickness_mm:g}"
    elif visit and visit is not location.visits[-1]:
        below = f"in {visit.date.year}"
    yield _text(x + width / 2, y + (15 if below else 20), (marked.text if marked else NONE) + remark, ink)
    if below:
        yield _text(x + width / 2, y + 26, below, f"{ink} small")


def _text(x: float, y: float, text: str, style: str = "middle") -> Shape:
    return Shape("text", {"class": style, "x": x, "y": y}, text)
