"""A SYNTHETIC register in the form of the US National Bridge Inventory. No bridge, place or figure in it is real.

`python -m tests.helpers.bridge_inventory` writes the two files in `instances/`.
"""

import random
from dataclasses import dataclass

from tests.helpers.files import EXAMPLES

YEARS = (2016, 2026)
HEADER = (
    "STATE_CODE_001,STRUCTURE_NUMBER_008,RECORD_TYPE_005A,FEATURES_DESC_006A,FACILITY_CARRIED_007,OWNER_022,"
    "YEAR_BUILT_027,ADT_029,APPR_WIDTH_MT_032,OPEN_CLOSED_POSTED_041,STRUCTURE_LEN_MT_049,DECK_WIDTH_MT_052,"
    "DECK_COND_058,SUPERSTRUCTURE_COND_059,SUBSTRUCTURE_COND_060,CULVERT_COND_062,DATE_OF_INSPECT_090,"
    "YEAR_RECONSTRUCTED_106"
)
# By rating: the share of the bridges that have it at first, and the chance of losing a point in a year.
_SHARES = {8: 12, 7: 28, 6: 31, 5: 23, 4: 5, 3: 1}
_FALLS = {9: 0.3, 8: 0.13, 7: 0.07, 6: 0.045, 5: 0.035, 4: 0.04, 3: 0.03}
_CROSSED = ("MILL CREEK", "SAND RUN", "MILLER'S BRANCH", "RAILWAY, YARD ROAD", "LONG RIVER", "RAMP 'B'", "DRY FORK")


@dataclass
class Bridge:
    number: str
    owner: int
    is_a_culvert: bool
    length_m: float
    width_m: float
    traffic: int
    built: int
    inspected: dict[int, int]  # by the year of a file that has the bridge
    ratings: dict[int, int]  # the lowest, by the year of the file
    rebuilt: int = 0


def synthetic_bridges(seed=1, count=153):
    """The first three are demolished between the two files, and the last two are new."""
    rng = random.Random(seed)
    early, late = YEARS
    bridges = []
    for index in range(count):
        owner = rng.choices((1, 2, 4), (6, 3, 1))[0]
        is_a_culvert = rng.random() < 0.22
        lag = rng.randint(0, 1)
        rating = rng.choices(list(_SHARES), list(_SHARES.values()))[0]
        bridge = Bridge(
            number=f"{owner}{index + 1:03}",
            owner=owner,
            is_a_culvert=is_a_culvert,
            length_m=round(rng.uniform(6.5, 14) if is_a_culvert else 8 + rng.lognormvariate(3.2, 0.8), 1),
            width_m=round(rng.uniform(9, 18) if owner == 1 else rng.uniform(6, 11), 1),
            traffic=10 * round(rng.lognormvariate(7 if owner == 1 else 4.5, 1)),
            built=early - 9 * (9 - rating) - rng.randint(3, 30),
            inspected={early: early - lag, late: late - lag},
            ratings={early: rating},
        )
        for year in range(early - lag + 1, late - lag + 1):
            if rating <= 4 and rng.random() < 0.07:
                bridge.rebuilt = year
                rating = 9
            elif rng.random() < _FALLS.get(rating, 0):
                rating -= 1
        bridge.ratings[late] = rating
        bridges.append(bridge)
    for bridge in bridges[:3]:
        del bridge.ratings[late]
    for bridge in bridges[-2:]:
        bridge.built = late - 2
        bridge.rebuilt = 0
        bridge.ratings = {late: 9}
    return bridges


def inventory_text(bridges, year):
    """The early file pads its numbers with zeros, and has records of the routes under some bridges."""
    lines = [HEADER]
    for bridge in (bridge for bridge in bridges if year in bridge.ratings):
        rng = random.Random(bridge.number)
        lowest = bridge.ratings[year]
        number = bridge.number.rjust(15, "0" if year == YEARS[0] else " ")
        crossed = rng.choice(_CROSSED[:3] if bridge.is_a_culvert else _CROSSED)
        names = [f"'{crossed:<24}'", f"'SYNTHETIC ROAD {rng.randint(1, 40):<3}'"]
        parts = [lowest, min(9, lowest + rng.randint(0, 1)), min(9, lowest + rng.randint(0, 2))]
        rng.shuffle(parts)
        ratings = ["N", "N", "N", lowest] if bridge.is_a_culvert else [*parts, "N"]
        sizes = [bridge.length_m, 0 if bridge.is_a_culvert else bridge.width_m]
        use = [f"{bridge.owner:02}", bridge.built, bridge.traffic, bridge.width_m, "P" if lowest <= 4 else "A"]
        dates = [f"{rng.randint(1, 6)}{bridge.inspected[year] % 100:02}", bridge.rebuilt * (bridge.rebuilt <= year)]
        lines.append(",".join(map(str, [99, number, 1, *names, *use, *sizes, *ratings, *dates])))
        if year == YEARS[0] and crossed.startswith("RAMP"):
            lines.append(",".join(["99", number, "2", *names, *[""] * 13]))
    return "\n".join(lines) + "\n"


def example_file(year):
    return EXAMPLES / f"nbi-{year}-synthetic.txt"


if __name__ == "__main__":
    for one in YEARS:
        example_file(one).write_text(inventory_text(synthetic_bridges(), one), "ascii")
