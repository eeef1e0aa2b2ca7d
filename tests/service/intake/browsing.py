"""A page's form as a browser would send it."""

from html.parser import HTMLParser

from planner.service.web.intake.parts import form_of
from planner.service.web.rendering import _templates


class _Controls(HTMLParser):
    def __init__(self):
        super().__init__()
        self.sent = {}
        self._open = None

    def handle_starttag(self, tag, attributes):
        own = dict(attributes)
        if tag == "input" and own.get("type") != "file" and (own.get("type") != "checkbox" or "checked" in own):
            self.sent[own.get("name")] = own.get("value", "")
        elif tag in ("select", "textarea"):
            self.sent[own["name"]] = ""
            self._open = tag, own["name"]
        elif tag == "option" and "selected" in own:
            self.sent[self._open[1]] = own["value"]

    def handle_data(self, data):
        if self._open and self._open[0] == "textarea":
            self.sent[self._open[1]] += data

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._open = None


def controls_of(html):
    """The values of the page's last form that is posted."""
    parser = _Controls()
    parser.feed(html.rpartition('method="post"')[2])
    return parser.sent


def rendered(data, problems=()):
    """The whole form of this data."""
    source = '{% import "intake/form.html" as form with context %}{{ form.section(root) }}'
    return _templates().from_string(source).render(root=form_of(data, problems), typed={})


def under(prefix, **values):
    return {f"in.{prefix}.{key}".replace("..", "."): str(value) for key, value in values.items()}
