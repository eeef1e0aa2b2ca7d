"""Shows that an installed planner has all that `planner serve` needs: its libraries, templates and examples."""

import json
import re
import subprocess
import sys
import time
from urllib.request import ProxyHandler, build_opener

fetch = build_opener(ProxyHandler({})).open
command = [sys.executable, "-m", "planner", "serve", "--port", "0"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        url = re.search(r"http://\S+", server.stdout.readline())[0]
        assert "Instance" in json.load(fetch(f"{url}/openapi.json"))["components"]["schemas"]
        assert fetch(f"{url}/static/service.js").read()
        page = fetch(url, b"example=chimney-70m.yaml").url
        while json.load(fetch(page.replace("/runs/", "/v1/runs/")))["state"] in ("queued", "running"):
            time.sleep(0.2)
        assert b"Optimal" in fetch(page).read()
    finally:
        server.terminate()
