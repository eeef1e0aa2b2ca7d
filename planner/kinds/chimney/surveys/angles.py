"""Where on a ring a reading was taken: in degrees, clockwise from north or from 12 o'clock."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from planner.kinds.chimney.surveys.headers import BARE_NUMBER, CLOCK, THICKNESS, Heading
from planner.tables.sheets import plain

_DEGREES = r"°|deg\.?|degrees?|grad|degres?|grados?|stupnu|stopni"
_HOURS = r"o'? ?clock|h|uhr|heures?|horas?|hod\.?|godz\.?"
_ROSE = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_DEGREES_BY_LETTERS = {letters: 22.5 * index for index, letters in enumerate(_ROSE.split())}
_LETTERS_BY_WORDS = {
    "north|norte|nord|sever|polnoc": "n",
    "south|sud|sur|jih|poludnie": "s",
    "west|ouest|oeste|zapad|zachod": "w",
    "east|este|est|ost|vychod|wschod": "e",
}
_OF_A_READING = re.compile(rf"^({THICKNESS}) | ({THICKNESS})$")
_IN_PROSE = re.compile(
    rf"(?:\b(?:at|bei|a|vers|en|na|v|przy) |@ ?)(?P<angle>{BARE_NUMBER}(?: ?(?:o'? ?clock|uhr|{_DEGREES})|o))"
    r"(?! ?[cf]\b|\w)"
)


def angles_of_headers(headings: Mapping[int, Heading]) -> dict[int, float | None]:
    """By column. Bare numbers may count the readings or be distances, so they must go round the ring to be angles."""
    names = {column: _OF_A_READING.sub("", heading.name) for column, heading in headings.items()}
    stated = _angles(set(names.values()))
    bare = {name: number for name in names.values() if (number := _number(name)) is not None}
    if list(bare.values()) == [12, 3, 6, 9]:
        stated |= {name: number % 12 * 30 for name, number in bare.items()}
    elif _go_round([*bare.values(), *stated.values()]):
        stated |= {name: number % 360 for name, number in bare.items()}
    return {column: stated.get(name) for column, name in names.items()}


def angles_of_cells(heading: Heading, cells: Collection[str]) -> dict[str, float]:
    """By cell, for those cells of a column that can be read."""
    texts = {cell: plain(cell.replace("\u2019", "'")) for cell in cells}
    stated = _angles(set(texts.values()))
    bare = {text: number for text in texts.values() if (number := _number(text)) is not None}
    header = f"{heading.name} {heading.unit}"
    if re.search(rf"{CLOCK}|\bh$", header):
        stated |= {text: number % 12 * 30 for text, number in bare.items() if number <= 12}
    # Under a header such as Direction, small numbers may be hours, or may only count.
    elif re.search(r"ang|winkel|uhel|kat|azim|deg|°", header) or not 0 < max(bare.values(), default=0) <= 12:
        stated |= {text: number % 360 for text, number in bare.items() if number <= 360}
    return {cell: stated[text] for cell, text in texts.items() if text in stated}


def angle_named_in(remark: str) -> float | None:
    """As in `holed at 210 deg`. A remark that names several angles is about the whole ring."""
    named = set(_angles({match["angle"] for match in _IN_PROSE.finditer(plain(remark))}).values())
    return named.pop() if len(named) == 1 else None


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(BARE_NUMBER, text) else None


def _go_round(numbers: Sequence[float]) -> bool:
    angles = sorted({number % 360 for number in numbers})
    if len(angles) < 2 or max(numbers) > 360:
        return False
    steps = [later - earlier for earlier, later in pairwise([*angles, angles[0] + 360])]
    return max(steps) - min(steps) <= 1 or (max(steps) <= 120 and all(angle % 7.5 == 0 for angle in angles))


def _angles(texts: set[str]) -> dict[str, float]:
    """The angles of the texts that say that they are degrees, hours or points of the compass."""
    angles = {}
    in_english = _english_letters(texts)
    for text in texts:
        if (match := re.fullmatch(rf"({BARE_NUMBER}) ?({_DEGREES}|o|\*)", text)) and (_number(match[1]) or 0) <= 360:
            angles[text] = (_number(match[1]) or 0.0) % 360
        elif (match := re.fullmatch(rf"({BARE_NUMBER}) ?({_HOURS})", text)) and (_number(match[1]) or 0) <= 12:
            angles[text] = (_number(match[1]) or 0.0) % 12 * 30
        elif match := re.fullmatch(rf"(0?\d|1[0-2]):([0-5]\d)(:00)? ?({_HOURS})?", text):
            angles[text] = int(match[1]) % 12 * 30 + int(match[2]) / 2
        elif (letters := _initials(text) or text.translate(in_english)) in _DEGREES_BY_LETTERS:
            angles[text] = _DEGREES_BY_LETTERS[letters]
    return angles


def _english_letters(texts: set[str]) -> dict[int, int]:
    """S is north in Czech. O is east in German, and west in French and Spanish. The other letters tell which."""
    if texts & {"j", "v", "z"} and not texts & {"n", "e", "w"}:
        return str.maketrans("svjz", "nesw")
    if ("w" in texts) == ("e" in texts):
        return {}
    return str.maketrans("o", "e" if "w" in texts else "w")


def _initials(text: str) -> str | None:
    letters = text
    for words, letter in _LETTERS_BY_WORDS.items():
        letters = re.sub(words, letter.upper(), letters)
    letters = re.sub(r"[ -]", "", letters)
    return letters.lower() if re.fullmatch("[NESW]+", letters) else None
