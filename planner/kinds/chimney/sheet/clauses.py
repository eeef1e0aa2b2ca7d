"""The clause behind each check, and how far it was confirmed."""

from collections.abc import Collection
from typing import NamedTuple

from planner.kinds.calculations import Note, SheetPart
from planner.tables.output.text_table import TextTable


class Clause(NamedTuple):
    subject: str
    source: str
    confirmed: str  # This was compared with a second-hand source.
    unconfirmed: str


_NOTHING = "Nothing."
_MAKER = "the maker's calculation"
CLAUSES = {
    "wind": Clause(
        "Wind load",
        "EN 1991-1-4:2005",
        "The pressure, the drag and the end effect, by the XC finite-element program.",
        "The clause numbers.",
    ),
    "factors": Clause("Partial factors", "The maker's calculation", "The values.", "That your national annex agrees."),
    "buckling": Clause(
        "Buckling along the tube",
        "EN 1993-1-6:2007, Annex D",
        "The formulas, by WISDEM. It has clamped ends, and this sheet has pinned ends.",
        "The clause number. The rule for cones (D.4).",
    ),
    "paper": Clause(
        "Beta by two moments", "Niczyj and Chlapowski (2009), equations 11 to 14", _NOTHING, "It is not a standard."
    ),
    "shear": Clause(
        "Shear, and its interaction",
        "EN 1993-1-6:2007, D.1.4, D.1.6 and 8.5.3",
        "The formulas, by WISDEM.",
        "The clause numbers.",
    ),
    "hoop": Clause(
        "Hoop buckling",
        "EN 1993-1-6:2007, D.1.3",
        "The formulas, by WISDEM. It has clamped ends, and this sheet has pinned ends.",
        "The clause number.",
    ),
    "least_wall": Clause("Ring bending", "The maker's calculation", "Its worked value.", "No clause is cited."),
    "ovalling": Clause("Ovalling", "The maker's calculation", "Its worked value.", "No clause is cited."),
    "openings": Clause(
        "Openings",
        "The maker's calculation",
        "The cut tube's inertia, and the factor 0.9 under a frame.",
        "The stress at a bare edge, which is the planner's own rule.",
    ),
    "vortex_fatigue": Clause(
        "Vortex fatigue",
        "EN 1991-1-4:2005, Annex E, approach 1; EN 1993-1-9:2005",
        f"The sway, by E. Simon's VIV tool. The S-N curves, by fatpack 0.7.8. The factor 1.15, by {_MAKER}.",
        "Other partial factors. The credit for strakes. The height of the wind that counts the cycles. The size "
        "effect of bolts.",
    ),
    "vortex_overload": Clause(
        "Vortex overload",
        "EN 1991-1-4:2005, Annex E, approach 2",
        "The formulas, by E. Simon's VIV tool and a script of Ø. M. Ellingsen.",
        "The constant Cc. No outside worked value was found.",
    ),
    "anchor_bolts": Clause(
        "Bolts in tension",
        "EN 1993-1-8, Table 3.4",
        f"The pull and the resistance, by {_MAKER}.",
        "The table number, the edition, and the factor for cut threads.",
    ),
    "flanges": Clause(
        "Ring flanges",
        "Petersen's modes A, B and C",
        "Modes A and B, by pyflange 0.14.",
        "Mode C. The limit on the edge distance, 1.25 times the distance from shell to bolt.",
    ),
    "guys": Clause(
        "Guys",
        "ASME STS-1-2006, 4.10.1.4",
        "The clause, and its factor of 3. The sag, by a published example of Meca Enterprises.",
        "The thermal expansion of the shell. The rules of EN 1993-1-11 are not applied.",
    ),
}
_NUMBERS = {key: number for number, key in enumerate(CLAUSES, 1)}


def reference(*keys: str) -> str:
    """The rows of the table of clauses, as in [3]. A check with no clause has none."""
    numbers = [str(_NUMBERS[key]) for key in keys if key in CLAUSES]
    return f"[{', '.join(numbers)}]" if numbers else ""


def clauses_part(unused: Collection[str]) -> SheetPart:
    headers = ("No.", "Subject", "Clause or source", "Confirmed at second hand", "NOT confirmed")
    table = TextTable("", headers, [(reference(key), *one) for key, one in CLAUSES.items() if key not in unused], 5)
    warning = (
        "No standard's own text was opened when these checks were written. The checker must compare each clause with "
        "the standard, and with the national annex. Newer editions may differ."
    )
    sources = (
        "The maker's calculation is Jeremias, static calculation 441, revision 2. WISDEM is the file "
        "utilization_eurocode.py of the wind turbine program of that name. Rows that do not apply are left out."
    )
    return SheetPart("Standards and clauses", [warning, table, Note(sources)])
