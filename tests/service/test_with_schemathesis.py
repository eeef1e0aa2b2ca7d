"""Requests that are drawn from the OpenAPI document."""

import subprocess
import sys

import pytest

from tests.helpers.cases import case
from tests.helpers.files import written
from tests.helpers.service import serving


@pytest.mark.slow
def test_no_request_gives_a_server_error_or_an_undocumented_answer(tmp_path):
    with serving(tmp_path) as server:
        server.solved(instance=case())
        operations = sum(map(len, server.get("/openapi.json").json()["paths"].values()))
        checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
        settings = written(tmp_path, "[generation]\ndatabase = 'none'\n", "schemathesis.toml")
        command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"]
        command += ["--config-file", settings, "run", f"{server.url}/openapi.json", "--checks", checks]
        command += ["--seed", "1", "--max-examples", "10", "--phases", "fuzzing", "--suppress-health-check", "all"]
        finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stdout[-4000:]
    assert f"Tested: {operations}\n" in finished.stdout
    assert "Traceback" not in (tmp_path / "log.txt").read_text()
