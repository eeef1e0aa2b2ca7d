"""What a survey's title and footer state: its date, its unit, and the walls as built and as required."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from planner.errors import InputError, shown
from planner.kinds.chimney.surveys.headers import (
    ASSET,
    BARE_NUMBER,
    LOSS,
    MM_PER_UNIT,
    SERVICE,
    SURVEY,
    WALL,
    heading_of,
    role_of,
)
from planner.tables.cells import Lines
from planner.tables.dates import YEAR, dates_within
from planner.tables.sheets import Sheet, plain

_LONGEST = 500  # characters of a cell
_LONGEST_HEADING = 8  # A title with more words can mention losses in passing.
_ABOUT_THE_FIGURES = re.compile(r"(values|readings|figures) (are|show|give)|(loss|depth) (values|readings)")
_OF_ANOTHER_EVENT = re.compile(
    r"\b(print|issue|export|creat|generat|approv|rev\b|revis|version|next|due|previous|last|calibrat|expir|valid|since"
    r"|install|built|commission|repair|renew|replac|en\b|iso\b|gedruckt|druck|erstellt|nachste|kalibr|baujahr|imprim"
    r"|impres|prochain|proxim|tisk|vytisten|pristi|wydruk|nastepn)"
)
_OF_THE_SURVEY = re.compile(rf"\b({SURVEY}|thickness)\b|messung")
# "in" is also a word, so it counts only in brackets, after a colon or alone.
_UNIT = re.compile(
    r"\b(thousandths of an inch|(?<=in )in(?=\.|$)"
    r"|mm|inch(?:es)?|mils|thou|zoll|pouces|pulgadas|palcich|calach|cm|μm|microns|mill?imet(?:re|er|ro)s?)\b(?!/)"
    r"|(?:[\[(:]|^) ?(in|mil)\.? ?(?:[\]),;]|$)"
)
_UNITS_IN_OTHER_FORMS = {"thousandths of an inch": "mil", "palcich": "in", "calach": "in", "milimetro": "mm"}
_OF_ANOTHER_QUANTITY = re.compile(r"\b(diam\w*|od|nps|size|height|elevation|length|rate|probe|spacing|durchmesser)\b")
_LENGTH = re.compile(
    r"(\d+(?:[.,]\d+)?|[.,]\d+)[ -]?"
    r"(mm|cm|mill?imet\w+|inch(?:es)?|in(?! [a-z\d])|mils?|thou|zoll|pouces?|pulg\w*)\b(?!/)"
)
_OF_A_WALL = rf"\b({WALL}|wall|allowance)"
_OPENING = re.compile(
    rf"^\W*((notes?|nb|remarks?|hinweis|bemerkung|remarque|nota|poznamka|uwaga) ?[:-] ?)?(the )?(({ASSET}) (was )?)?"
)
MOST_WALL_MM = 500.0


class Stated(NamedTuple):
    """A value in a title, in plain form, with the words before it."""

    line: int
    label: str
    value: str


def role_of_label(label: str) -> str | None:
    """The role of a plain label, such as `note: nominal wall` or `stack built in`, if a title can state that role."""
    name = heading_of(_OPENING.sub("", label).rstrip(" :=")).name
    role = role_of(re.sub(r" (in|is|of|en)$", "", name))
    return role if role in ("nominal", "required", "installed", "date") else None


def labelled(texts: Lines, role: str) -> Stated | None:
    """The first value that has a label of this role, as in `Nominal wall: 12 mm`."""
    return next((stated for stated in _values(texts) if role_of_label(stated.label) == role), None)


def unused(sheet: Sheet, texts: Lines, used: Collection[Stated]) -> Iterator[str]:
    """A warning for each row of a title or footer that may state a wall or its age, and that was not read."""
    known = {(role_of_label(stated.label), stated.value) for stated in used}
    values = list(_values(texts))
    for (line, cells), (_, as_written) in zip(_filled(texts), texts, strict=True):
        own = [stated for stated in values if stated.line == line]
        rest = " ".join(cells)
        is_unused = False
        for stated in own:
            if (role_of_label(stated.label), stated.value) in known:
                rest = re.sub(rf"(?<![\d.]){re.escape(stated.value)}(?!\d)", ";", rest, count=1)
            else:
                is_unused |= _may_be_a_wall(stated)
        has_inch_marks = any(re.search(r'\.\d+"', cell) for cell in as_written) and not any(one in used for one in own)
        if is_unused or has_inch_marks or _has_a_wall_length(rest) or re.search(rf"\b({SERVICE})\b[^;\d]*{YEAR}", rest):
            message = (
                f"{shown(' '.join(filter(None, as_written)))} has a figure that is not used. If it holds for every "
                "location, write it once, as in Nominal wall: 12 mm, Required wall: 8 mm or Installed: 1998. "
                "If it holds for some, give it a column."
            )
            yield str(sheet.problem(message, line))


def refuse_losses(sheet: Sheet, footer: Lines, columns: list[int]) -> None:
    """Under a title such as `Wall loss (mm)`, a column holds walls only if its own header says so."""
    groups = {sheet.groups.get(at, "") for at in columns}
    if all(
        re.search(WALL, plain(f"{sheet.header[at]} {LOSS.sub('', plain(sheet.groups.get(at, '')))}")) for at in columns
    ):
        return
    over_other_columns = {group for at, group in sheet.groups.items() if at} - groups
    texts = [*sheet.above, *footer]
    labels = {stated.label for stated in _values(texts) if not any(dates_within(stated.value))}
    for line, cells in texts:
        for cell in cells:
            text = plain(cell[:_LONGEST])
            if not (loss := LOSS.search(text)) or cell in over_other_columns or re.search(WALL, LOSS.sub("", text)):
                continue
            has_its_own_value = any(loss[0] in label and label in text for label in labels)
            is_prose = line > sheet.header_line or len(text.split()) > _LONGEST_HEADING
            is_a_remark = is_prose and not (_UNIT.search(text) or _ABOUT_THE_FIGURES.search(text))
            if not has_its_own_value and not is_a_remark:
                message = (
                    f"{shown(cell)} says that the figures are losses or their rates, and not walls. Give the wall that "
                    "remains. If the figures are that already, put Thickness in their headers."
                )
                raise InputError(sheet.problem(message, line))


def _may_be_a_wall(stated: Stated) -> bool:
    name, unit, _ = heading_of(stated.label)
    if role_of_label(stated.label) in ("nominal", "required", "installed"):
        return True
    is_a_length = unit in MM_PER_UNIT and not _OF_ANOTHER_QUANTITY.search(name)
    is_a_number = re.fullmatch(BARE_NUMBER, stated.value)
    return bool(is_a_number and (is_a_length or re.search(rf"{_OF_A_WALL}$", name)))


def _has_a_wall_length(text: str) -> bool:
    """A length that is too great for a wall, or that is said to be a diameter or the like, does not count."""
    start = 0
    for length in _LENGTH.finditer(text):
        label = re.split(r"[,;] ", text[start : length.start()])[-1]
        start = length.end()
        is_of_another = _OF_ANOTHER_QUANTITY.search(label) and not re.search(rf"{_OF_A_WALL}|\bmin|requir|allow", label)
        if not is_of_another and float(length[1].replace(",", ".")) * MM_PER_UNIT.get(length[2], 1) <= MOST_WALL_MM:
            return True
    return False


def _values(texts: Lines) -> Iterator[Stated]:
    """A value's label stands before it in its cell; or else to its left; or else, as in a form, over it."""
    unanswered: dict[int, str] = {}
    for line, row in texts:
        cells = {index: text for index, cell in enumerate(row) if (text := plain(cell[:_LONGEST]))}
        over = unanswered
        unanswered = {}
        left = None
        for index, cell in cells.items():
            if cell[0].isdigit():
                unit = cells.get(index + 1, "")
                value = f"{cell} {unit}" if unit in MM_PER_UNIT else cell
                beside = "" if left is None else unanswered.pop(left, "")
                upper = over.get(index, "")
                label = upper if role_of_label(upper) and not role_of_label(beside) else beside or upper
                if label:
                    yield Stated(line, label.rstrip(" :="), value)
            elif not re.search(r"\d", cell):
                unanswered[index] = cell
            for part in re.split(r"[;,] (?=[a-z])", cell):
                if match := re.fullmatch(r"(\D+?)[ :=,;]+(\d.*)", part):
                    yield Stated(line, match[1], match[2].removesuffix("."))
            left = index


def survey_dates(above: Lines) -> tuple[list[Stated], bool]:
    """The dates that may be the survey's, and whether their words say that they are."""
    found = [date for date in _dates(above) if not _OF_ANOTHER_EVENT.search(date.label)]
    headed = [date for date in found if role_of(date.label) == "date"]
    described = [date for date in found if _OF_THE_SURVEY.search(date.label) and "report" not in date.label]
    # A year with no such words may be part of a name or of a document's number.
    others = [date for date in found if not re.fullmatch(rf"(\d+\W)?{YEAR}(\W\d+)?", date.value)]
    if not headed and others and all(re.fullmatch(YEAR, date.value) for date in described):
        return others, False
    return headed or described, True


def units(above: Lines) -> list[Stated]:
    """Each different unit that is stated for the readings. One after a number, as in `24 inch`, is that number's."""
    found: dict[object, Stated] = {}
    for line, cells in _filled(above):
        for index, cell in enumerate(cells):
            for match in _UNIT.finditer(cell):
                before = " ".join([*cells[max(0, index - 1) : index], ""]) if not match.start() else ""
                before += cell[: match.start()]
                label = re.split(r"[,;] ", before)[-1]
                follows_a_number = re.search(r"\d[ -]?$", before) and not re.search(rf"\b{YEAR} $", before)
                is_of_a_wall = role_of_label(label.strip(" :(")) in ("nominal", "required")
                if not (follows_a_number and match[1]) and not is_of_a_wall and not _OF_ANOTHER_QUANTITY.search(label):
                    unit = _UNITS_IN_OTHER_FORMS.get(match[1], match[1] or match[2])
                    found.setdefault(MM_PER_UNIT.get(unit, unit), Stated(line, label, unit))
    return list(found.values())


def dates_over(above: Lines, columns: list[int]) -> dict[int, Stated]:
    """By column, where an upper header row has a date over each group of these columns."""
    for line, cells in reversed(above[-2:]):
        dates = {}
        latest = None
        for column in range(columns[-1] + 1):
            cell = cells[column] if column < len(cells) else ""
            if cell and column >= columns[0]:
                name, _, latest = heading_of(cell)
                latest = None if _OF_ANOTHER_EVENT.search(name) else latest
            if latest and column in columns:
                dates[column] = Stated(line, "", latest)
        # A lone date is a title, unless it stands just over the first of these columns with no label before it.
        is_a_header = len(set(dates.values())) > 1 or not any(cells[: columns[0]])
        if len(dates) == len(columns) and is_a_header:
            return dates
    return {}


def _dates(above: Lines) -> Iterator[Stated]:
    """A date's label stands before it in its cell; or else to its left; or else, as in a form, over it."""
    upper: list[str] = []
    for line, row in above:
        cells = [plain(cell[:_LONGEST]) for cell in row]
        for index, cell in enumerate(cells):
            left = next(filter(None, reversed(cells[:index])), "")
            over = upper[index] if index < len(upper) else ""
            beside = over if role_of(over) == "date" and not left.endswith(":") else left
            if _OF_ANOTHER_EVENT.search(left):
                beside = left
            after_the_last = 0
            for start, end in dates_within(cell):
                before = cell[after_the_last:start].strip(" :=,;|(-") or beside
                yield Stated(line, re.split(r"[,;|]| - ", before)[-1].strip(" :=."), cell[start:end])
                after_the_last = end
        upper = cells


def _filled(above: Lines) -> Lines:
    return [(line, [text for cell in cells if (text := plain(cell[:_LONGEST]))]) for line, cells in above]
