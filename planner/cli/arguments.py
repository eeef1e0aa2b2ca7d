"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

InstanceFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="Your assets and rules (the instance): YAML, JSON, a workbook or a folder."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Adaptive = Annotated[
    bool, typer.Option("--adaptive", help="Let the repairs and the next inspection depend on what each one finds.")
]
AnnualBudget = Annotated[
    str | None,
    typer.Option(metavar="ANNUAL", help="Use this budget in every year, in place of the annual budget in FILE."),
]
Gap = Annotated[
    str | None,
    typer.Option(
        metavar="G",
        help="Stop when no plan can be cheaper by more than this share, such as 1%. "
        "Default: 0 for one asset, 0.1% for several, 0.5% for the condition of over 60.",
    ),
]
Seed = Annotated[
    str, typer.Option(metavar="S", help="The seed of the random numbers. The same seed gives the same result.")
]
TimeLimit = Annotated[
    str | None, typer.Option(metavar="S", help="Stop this many seconds after the start, with the best plan so far.")
]
OutFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the tables, an HTML page and the JSON to this folder.")
]
DecimalMark = Annotated[
    str | None,
    typer.Option(
        metavar="point|comma", help="The table's decimal mark. It is needed if a number such as 1,234 is unclear."
    ),
]
ColumnRoles = Annotated[
    list[str] | None, typer.Option(metavar="ROLE=HEADER", help="Say which column holds what, as in asset=Bridge no.")
]
Only = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Read only the rows with this value, as in owner=1 or owner=1,31."),
]
Words = Annotated[str | None, typer.Option(metavar="A,B,C", help="Ratings that are words, from the best to the worst.")]
Best = Annotated[
    str | None, typer.Option(metavar="high|low", help="Which ratings are the best. Default: as the history shows.")
]


def by_role(pairs: list[str] | None) -> dict[str, str]:
    """From the values of --column."""
    return {role: header for role, _, header in (pair.partition("=") for pair in pairs or ())}


def by_column(pairs: list[str] | None) -> dict[str, str]:
    """The values of --only for each column, with commas between them."""
    values: dict[str, list[str]] = {}
    for column, _, value in (pair.partition("=") for pair in pairs or ()):
        values.setdefault(column, []).append(value)
    return {column: ",".join(own) for column, own in values.items()}


def items_of(text: str | None) -> list[str]:
    return [item.strip() for item in text.split(",")] if text else []
