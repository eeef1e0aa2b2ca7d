"""Synthetic histories of ratings and of failures, drawn from known truths."""

import csv

import numpy as np
import openpyxl
import pandas as pd

from tests.helpers.commands import run
from tests.helpers.files import written

AGES, RATINGS = (0, 5, 15, 65, 165), (100, 85, 75, 50, 0)


def true_age(rating):
    return np.interp(-rating, np.negative(RATINGS), AGES)


def rating_history(seed, assets=300, noise=1.5, pace=1.0):
    """Each asset is rated every 1 to 3 years from 2000 to 2015. Under 65, some are repaired to 90."""
    rng = np.random.default_rng(seed)
    rows = []
    for number in range(assets):
        age, year = rng.uniform(0, 55), 2000 + rng.integers(2)
        while year <= 2015:
            rating = np.interp(age, AGES, RATINGS)
            rows.append((f"B{number + 1}", year, round(min(100, rating + rng.normal(0, noise)), 1)))
            step = rng.integers(1, 4)
            age = (true_age(90) if rating < 65 and rng.random() < 0.2 else age) + step * pace
            year += step
    return pd.DataFrame(rows, columns=["asset", "year", "condition"])


def chain_history(seed, transition, names, assets=1500):
    """Ratings at uneven intervals of a Markov chain. Some assets in the last state are renewed."""
    rng = np.random.default_rng(seed)
    rows = []
    for number in range(assets):
        state, year = rng.integers(len(names)), 2000
        while year <= 2016:
            rows.append((f"B{number + 1}", year, names[state]))
            step = rng.integers(1, 6)
            is_renewed = state == len(names) - 1 and rng.random() < 0.3
            state = 0 if is_renewed else rng.choice(len(names), p=np.linalg.matrix_power(transition, step)[state])
            year += step
    return pd.DataFrame(rows, columns=["asset", "year", "condition"])


def lifetimes(seed, units=400, shape=3.5, scale=80):
    """The records cover 30 years. A unit that failed before they began is missing from them."""
    rng = np.random.default_rng(seed)
    lives = scale * rng.weibull(shape, units)
    ages_at_the_start = rng.uniform(-25, 70, units)
    seen = pd.DataFrame({"time": np.minimum(lives, ages_at_the_start + 30), "event": lives < ages_at_the_start + 30})
    seen["entry"] = np.maximum(0, ages_at_the_start)
    return seen[seen.time > seen.entry + 0.1].round(1).astype({"event": int})


def fill_in(path, **by_column):
    """Puts values in a draft's marked cells, as its owner would."""
    book = openpyxl.load_workbook(path)
    for sheet in book:
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value == "FILL IN"):
            name = sheet.cell(cell.row, 1) if sheet.title == "Settings" else sheet.cell(1, cell.column)
            cell.value = by_column[name.value.split()[0]]
    book.save(path)


def drafted_sheets(folder, *tables, options=()):
    """What `init --from` says of these texts or files, and its sheets as lists of cells by the header's first word."""
    files = [written(folder, one, f"own{n}.txt") if isinstance(one, str) else one for n, one in enumerate(tables)]
    said = run("init", folder / "draft", *(argument for file in files for argument in ("--from", file)), *options)
    sheets = {}
    for file in (folder / "draft").iterdir():
        header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
        sheets[file.stem] = {
            name.split()[0]: [_cell(name, row[index]) for row in rows] for index, name in enumerate(header)
        }
    return said, sheets


def _cell(header, text):
    is_a_number = header != "id" and text.replace(".", "", 1).isdecimal()
    return float(text) if is_a_number else text or None
