"""The docs' examples run, and print what the docs say they do."""

import os
import re
import runpy
import shutil
import subprocess

import openpyxl
import pytest
from typer.testing import CliRunner

import planner
from planner.cli.app import app
from tests.helpers.cases import instance
from tests.helpers.files import ROOT
from tests.helpers.marks import slow
from tests.helpers.ratings import fill_in
from tests.helpers.service import serving


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"))


def printed_by(page, capsys):
    names, printed = {}, []
    for code in blocks(page, "python"):
        exec(code, names)
        printed.append(capsys.readouterr().out)
    return printed


def assert_prints(command, shown):
    """Three dots stand for any text. The widths of a table's columns may differ."""
    output = re.sub(" +", " ", CliRunner().invoke(app, command.replace("\\\n", "").split()[1:]).output)
    lines = re.sub(" +", " ", shown).splitlines()
    assert [line for line in lines if not re.search(".*".join(map(re.escape, line.split("..."))), output)] == []


def test_the_guide_to_embedding(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert printed_by("docs/guides/embedding.md", capsys) == blocks("docs/guides/embedding.md", "text")


def test_the_readmes_links_lead_to_files():
    """The site's strict build checks the links in docs/. The README is outside the site, and links to whole pages."""
    targets = re.findall(r"\]\((?!https?:)([^)]+)\)", (ROOT / "README.md").read_text("utf-8"))
    assert targets
    assert [target for target in targets if not (ROOT / target).is_file()] == []


def test_the_python_examples(capsys):
    printed = printed_by("docs/reference/python.md", capsys)
    assert printed == blocks("docs/reference/python.md", "text")
    assert "optimal 401,519.41" in printed[-1]  # the Colorado bridge: 225,600 / 1.02^18 + 487,100 / 1.02^35


@pytest.mark.parametrize(
    "page",
    [
        "docs/guides/concrete.md",
        "docs/guides/masonry.md",
        "docs/guides/diagnosis.md",
        "docs/reference/yearly-round.md",
        *slow("docs/guides/what-if.md", "docs/guides/campaigns-and-systems.md"),
    ],
)
def test_a_guides_python_holds_its_assertions(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    (code,) = blocks(page, "python")
    assert "assert " in code
    exec(code, {})


def test_the_tables_of_keys_match_the_schema():
    script = runpy.run_path(str(ROOT / "docs/key_tables.py"))
    assert script["PAGE"].read_text("utf-8") == script["updated_page"](), "Run: python docs/key_tables.py"


def test_every_public_name_and_constraint_is_documented():
    api, formulation = (
        (ROOT / "docs" / page).read_text("utf-8") for page in ("reference/python.md", "internals/milp.md")
    )
    assert [name for name in planner.__all__ if f"`{name}" not in api] == []
    model = planner.build_model(instance(budget={"total": 1e6}))
    families = [part.name for part in model.component_objects() if part.ctype.__name__ == "Constraint"]
    assert [name for name in families if f"`{name}`" not in formulation] == ["tolerance_cuts"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        "docs/guides/first-workbook.md",
        "docs/guides/chimney.md",
        "docs/guides/inspections.md",
        "docs/guides/adaptive.md",
        "docs/guides/campaigns-and-systems.md",
        "docs/guides/lifetimes.md",
        "docs/guides/ratings.md",
        "docs/guides/concrete.md",
        "docs/guides/masonry.md",
        "docs/guides/diagnosis.md",
        "docs/guides/what-if.md",
        "docs/guides/yearly-round.md",
        "docs/reference/workbooks.md",
    ],
)
def test_a_guides_commands_print_what_it_shows(page, monkeypatch, tmp_path):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    for command, shown in zip(blocks(page, "sh"), blocks(page, "text"), strict=True):
        assert_prints(command, shown)
        if "--from" in command:
            cells = re.findall(r"\| `(\w+)` \| ([\d.]+) \|", (ROOT / page).read_text("utf-8"))
            fill_in(command.split()[2], **{column: float(value) for column, value in cells})


@pytest.mark.slow
def test_the_guide_to_short_money(monkeypatch, tmp_path):
    page = "docs/guides/short-money.md"
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    init, *others = zip(blocks(page, "sh"), blocks(page, "text"), strict=True)
    assert_prints(*init)
    values = {
        key: float(value) for key, value in re.findall(r"`(\w+)` \| ([\d.]+) \|", (ROOT / page).read_text("utf-8"))
    }
    book = openpyxl.load_workbook("inventory.xlsx")
    for name, value, *_ in book["Settings"].iter_rows():
        value.value = values.get(name.value.split()[0], value.value)
    for _, _, repair, unit_cost, *_ in book["Repairs"].iter_rows(min_row=2):
        unit_cost.value = values[repair.value]
    book.save("inventory.xlsx")
    fill_in("inventory.xlsx", **values)
    for command, shown in others:
        assert_prints(command, shown)
    (code,) = blocks(page, "python")
    exec(code, {})


def test_the_guide_to_http(tmp_path):
    if not all(map(shutil.which, ("bash", "curl", "jq"))):
        assert not os.environ.get("PLANNER_TESTS_NEED_PROGRAMS"), "curl or jq is not on the PATH"
        pytest.skip("The guide needs bash, curl and jq")
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    script = "".join(blocks("docs/guides/http.md", "sh"))
    with serving(tmp_path) as server:
        environment = os.environ | {"URL": server.url, "no_proxy": "127.0.0.1"}
        printed = subprocess.check_output(["bash", "-ec", script], cwd=tmp_path, env=environment, text=True)
    assert printed == "".join(blocks("docs/guides/http.md", "text"))
    assert "Total cost" in (tmp_path / "report.html").read_text("utf-8")
