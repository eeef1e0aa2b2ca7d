"""A page as one HTML file, which holds its scripts and its data and so needs no network."""

from pathlib import Path

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from planner.grouping import grouped_warnings


def environment_for(*packages: str) -> Environment:
    """A Jinja environment that finds the templates of these packages, and then the report's own."""
    pages = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*packages, "planner.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["grouped"] = grouped_warnings
    pages.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    return pages


def write_page(path: Path, template: str, **content: object) -> None:
    page = environment_for().get_template(template)
    path.write_text(page.render(plotly=Markup(get_plotlyjs()), **content), encoding="utf-8")
