"""A register of 10,000 assets: reading it against solving it, and the files that come out."""

import planner
from planner.files.converting import write_instance
from planner.memory import scan_for_garbage_seldom
from tests.benchmarks.measuring import table_head, table_row, timed
from tests.helpers.browser import chromium_page
from tests.helpers.cases import synthetic_fleet


def registers(folder):
    scan_for_garbage_seldom()  # as the command does
    fleet = planner.Instance(**synthetic_fleet(10_000, 1, 5200))
    solving, plan = timed(lambda: planner.solve(fleet), 1)
    table_head("step", "time", "over solving")
    table_row("solving", f"{solving:.1f} s", 1)
    for name, path in (("a workbook", folder / "fleet.xlsx"), ("a folder of CSV files", folder / "fleet")):
        write_instance(fleet, path)
        seconds, _ = timed(lambda path=path: planner.load(path), 1)
        table_row(f"reading {name}", f"{seconds:.1f} s", f"{seconds / solving:.2f}")
    seconds, _ = timed(lambda: plan.save(folder / "out", compare=False), 1)
    table_row("writing the five files", f"{seconds:.1f} s", f"{seconds / solving:.2f}")
    print("\n" + ", ".join(f"{file.name} {file.stat().st_size / 1e6:.1f} MB" for file in (folder / "out").iterdir()))
    with chromium_page(1280) as page:
        opening, _ = timed(lambda: page.goto((folder / "out" / "report.html").as_uri()), 1)
        searching, _ = timed(lambda: page.fill("#search", "K0099"), 1)
        sorting, _ = timed(lambda: (page.fill("#search", ""), page.click("#assets th:nth-child(1) button")), 1)
    print(f"In Chromium it opens in {opening:.1f} s, searches in {searching:.2f} s and sorts in {sorting:.2f} s")
