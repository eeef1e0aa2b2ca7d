"""The examples that the first page offers, and the template."""

import tempfile
from pathlib import Path

from planner.errors import InputError
from planner.files.converting import write_starter
from planner.service.limits import Refusal, refusal_by_the_system

TITLES = {
    "fleet.yaml": "Twelve stacks under one budget",
    "chimney-45m-flanged.yaml": "A flanged chimney with a pit",
    "chimney-35m-guyed.yaml": "A chimney with slack guys",
    "chimney-60m-tripod.yaml": "A chimney in a tripod",
    "chimney-70m.yaml": "A 70 m chimney with a thickness survey",
    "masonry-house.yaml": "A brick house",
    "estate.yaml": "Four kinds of structure",
    "plant-crane.yaml": "Four chimneys that share a crane",
    "welds-redundant.yaml": "Six welds, of which five are needed",
}


def example_files(name: str) -> list[tuple[str, bytes]]:
    """The example, and the tables that it names."""
    if name not in TITLES:
        raise Refusal(404, "There is no such example. Choose one from the list.")
    # A wheel has the examples beside the package, under another name than a checkout has.
    beside = Path(__file__).parents[3]
    folder = next(one for one in (beside / "planner_examples", beside / "instances") if one.is_dir())
    text = (folder / name).read_text("utf-8")
    tables = [table.name for table in sorted(folder.glob("*.csv")) if table.name in text]
    return [(file, (folder / file).read_bytes()) for file in (name, *tables)]


def template() -> bytes:
    try:
        with tempfile.TemporaryDirectory() as folder:
            write_starter(file := Path(folder) / "register.xlsx")
            return file.read_bytes()
    except (InputError, OSError) as error:
        raise refusal_by_the_system("The template cannot be written", error) from None
