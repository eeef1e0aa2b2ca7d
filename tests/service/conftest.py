import pytest

from tests.helpers.service import serving


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    with serving(folder, "--workers", 2) as started:
        yield started
    assert "Traceback" not in (folder / "log.txt").read_text()
