"""Saves a small store of today's schema: `python -m tests.service.make_saved_store`. Run it before a release."""

import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from planner.service.store import MIGRATIONS
from tests.helpers.cases import case
from tests.helpers.files import SAVED
from tests.helpers.service import serving

if __name__ == "__main__":
    target = SAVED / "service" / f"schema-{len(MIGRATIONS)}.sqlite"
    with tempfile.TemporaryDirectory() as folder:
        with serving(Path(folder)) as server:
            _, first = server.new_estate({"stack.json": json.dumps(case(name="One stack"))})
            what_if = server.led_to(server.post(f"/runs/{first}", data={"discount_rate": "2%"}))
            assert server.post(f"/runs/{what_if}", data={"question": "adopt", "revision": 1}).status_code == 303
        target.unlink(missing_ok=True)
        with closing(sqlite3.connect(Path(folder) / "data" / "runs.sqlite")) as db:
            db.execute("VACUUM INTO ?", (str(target),))
