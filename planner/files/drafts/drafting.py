"""The roles of the columns of an owner's table, and the choice of the model that the draft gets."""

import shlex
from collections.abc import Collection, Mapping, Sequence

from planner.errors import InputError, Problem
from planner.files.drafts.drafter import Draft
from planner.files.drafts.from_ages import AgesDrafter
from planner.files.drafts.from_betas import BetasDrafter
from planner.files.drafts.from_ratings import RatingsDrafter
from planner.kinds.condition import rating_table
from planner.kinds.condition.asset_rows import ELEMENT, OWNER
from planner.kinds.condition.owners_tables import read_tables
from planner.kinds.lifetime.records import COUNT_HEADERS
from planner.options import Options
from planner.tables.columns import YEARS
from planner.tables.files.sources import Source
from planner.tables.roles import Role

ROLES = (
    rating_table.ASSET,
    rating_table.BUILT,
    rating_table.REBUILT,
    Role("failed", (r"(year|date) (of )?fail(ed|ure)|fail(ed|ure) (year|date|in|on)|failed",)),
    Role("removed", (r"((year|date) )?(removed|retired|decommissioned|demolished)( (year|date|in|on))?",)),
    Role("beta_min", ("beta min|floor",)),
    Role("beta", ("beta|β|reliability index",)),
    Role("rate", ("rate",)),
    rating_table.YEAR,
    rating_table.CONDITION,
    rating_table.TYPE,
    ELEMENT,
    Role(
        "quantity",
        (
            "quantity|qty|size",
            r"(\w+ )?(area|flache)( (m2|ft2|sq ?m|sq ?ft))?",
            r"(deck|total|overall) length|length|lange",
            r"shape ?(st ?)?leng(th)?",
        ),
    ),
    Role("count", (COUNT_HEADERS,)),
    Role(
        "life",
        (r"((expected|estimated|typical|standard) )?(useful|service) life|eul|nutzungsdauer", "(expected|design) life"),
        units=f"|{YEARS}",
    ),
    Role("cost", (r"(current |estimated )?(replacement|renewal) (cost|value)|crv",)),
    Role("traffic", ("aadt", "adt", "(annual )?(average )?daily traffic", "traffic( (volume|count))?")),
    Role("description", ()),
    Role("closed", ()),
    OWNER,
)
DOUBLING_TRAFFIC = 50_000  # This daily traffic doubles an asset's weight. It is assumed.


def draft_from(
    sources: Sequence[Source],
    mapping: Mapping[str, str],
    only: Mapping[str, str],
    words: Sequence[str],
    options: Options,
) -> Draft:
    """The model follows from the table: ratings give `condition`, betas `linear`, and years of building `lifetime`.

    Several tables are a history of ratings. The latest says which assets there are.
    """
    tables = read_tables(sources, ROLES, mapping, _lacks, only)
    table = tables[-1]
    doubling_traffic = options.doubling_traffic or DOUBLING_TRAFFIC
    if "beta" in table.headers:
        draft = BetasDrafter(tables, doubling_traffic).drafted()
    elif any(name.startswith("condition") for name in table.headers):
        draft = RatingsDrafter(tables, doubling_traffic).drafted(words, options.best)
    else:
        draft = AgesDrafter(tables, doubling_traffic).drafted()
    table.records.check()
    if not draft.data["assets"]:
        reasons = list(dict.fromkeys(draft.left_out.values()))[:3]
        remedy = "Check that its assets are in service, and that their ratings or years are filled in."
        raise InputError(Problem(" ".join(["has no asset that can be planned.", *reasons, remedy]), table.source.name))
    given = {"--only": only, "--column": mapping}
    used = [(flag, f"{name}={value}") for flag, pairs in given.items() for name, value in pairs.items()]
    values = {"--doubling-traffic": options.doubling_traffic, "--decimal-mark": table.source.decimal_mark}
    used += [(flag, str(value)) for flag, value in values.items() if value]
    if used:
        draft.data["drafted_with"] = " ".join(map(shlex.join, used))
    return draft


def options_in(drafted_with: str) -> dict[str, dict[str, str]]:
    """By flag: the value of each name, as in `--only owner=1`. A value with no name has the name ""."""
    options: dict[str, dict[str, str]] = {"--only": {}, "--column": {}, "--doubling-traffic": {}, "--decimal-mark": {}}
    try:
        words = shlex.split(drafted_with)
        for flag, text in zip(words[::2], words[1::2], strict=True):
            name, value = text.split("=", 1) if flag in ("--only", "--column") else ("", text)
            options[flag][name] = value
    except (KeyError, ValueError):
        message = f"cannot be read. Write pairs such as --only owner=1, with any of {', '.join(options)}."
        raise InputError(Problem(message, field="drafted_with")) from None
    return options


def _lacks(found: Collection[str]) -> list[str]:
    tells_a_state = any(name.startswith("condition") or name in ("beta", "built") for name in found)
    return ["asset"] * ("asset" not in found) + ["condition (or beta, or built)"] * (not tells_a_state)
