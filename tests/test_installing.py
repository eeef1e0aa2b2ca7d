"""The name of this package belongs to another project on PyPI, so no text may send a reader there."""

import re

from tests.helpers.files import ROOT

BY_NAME = re.compile(
    r"""
    \b(?:(?:re)?install(?:ing)?|upgrad(?:e|ing)|update|pipx\s+run|uvx|(?:uv|poetry|pdm)\s+add)
    (?:\s+-[-\w]+)*\s+[`"']*planner(?![-\w/]|\.\w|'s)
    | \bplanner\[\w
    | pypi\.org/project/planner
    """,
    re.IGNORECASE | re.VERBOSE,
)


def test_no_text_suggests_installing_by_name():
    files = [ROOT / "README.md", ROOT / "pyproject.toml", ROOT / ".ci" / "run"]
    for folder in ("docs", "instances", "planner"):
        files += [one for one in (ROOT / folder).rglob("*") if one.suffix in (".md", ".py", ".html", ".js", ".yaml")]
    assert [(file.name, found) for file in files for found in BY_NAME.findall(file.read_text("utf-8"))] == []
