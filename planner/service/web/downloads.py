"""A run's output file as a response."""

from pathlib import PurePosixPath
from urllib.parse import quote

from starlette.responses import Response

MEDIA_TYPES = {
    ".json": "application/json",
    ".html": "text/html",
    ".csv": "text/csv",
    ".ics": "text/calendar",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
# A report holds its own scripts. The sandbox gives it an origin of its own, from which it cannot use the service.
_FOR_A_REPORT = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


def download(name: str, content: bytes, *, is_shown: bool = False) -> Response:
    """With `is_shown`, a browser opens the file and does not save it."""
    path = PurePosixPath(name)
    headers = {
        "content-disposition": f'{"inline" if is_shown else "attachment"}; filename="{quote(path.name)}"',
        "content-security-policy": _FOR_A_REPORT,
    }
    return Response(content, media_type=MEDIA_TYPES.get(path.suffix, "application/octet-stream"), headers=headers)
