"""Numba's cache never serves old code, and never ends a run. Each run is a new process, on a copy of `compiled.py`."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers.files import ROOT

HELPER = "from planner.compiled import helper\n\n@helper\ndef step(x):\n    return x + {}\n"
KERNEL = (
    "from planner.compiled import Kernel\nfrom planner.steps import step\n\n@Kernel\ndef once(x):\n    return step(x)\n"
)
RUN = "from planner.kernel import once; f = once.for_steps(1e9); print(f(1), sum(f.stats.cache_hits.values()))"
WITH_NO_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); "


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "planner").mkdir()
    for name in ("compiled.py", "source_digest.py", "releases.py"):
        shutil.copy(ROOT / "planner" / name, folder)
    for name, text in {"__init__": "", "steps": HELPER.format(1), "kernel": KERNEL}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def result_and_hits(package, before=""):
    environment = {key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "PYTHONPATH")}
    command = [sys.executable, "-B", "-c", before + RUN]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def test_a_helper_that_changes_in_another_file_is_compiled_again(package):
    assert [result_and_hits(package), result_and_hits(package)] == [["2", "0"], ["2", "1"]]
    (package / "steps.py").write_text(HELPER.format(100))
    assert result_and_hits(package) == ["101", "0"]
    assert len(list(package.rglob("*.nbc"))) == 1


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_a_damaged_file_is_replaced(package, suffix):
    result_and_hits(package)
    (file,) = package.rglob(f"*.{suffix}")
    file.write_bytes(b"")
    assert [result_and_hits(package), result_and_hits(package)] == [["2", "0"], ["2", "1"]]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size.")
def test_a_full_disk_only_loses_the_cache(package):
    assert result_and_hits(package, WITH_NO_ROOM) == ["2", "0"]


@pytest.mark.slow
def test_little_work_is_compiled_only_if_numba_has_started_and_the_code_is_on_disk(package):
    def is_compiled(before):
        code = f"{before}from planner.kernel import once; print(hasattr(once.for_steps(1), 'stats')); exit(); "
        return result_and_hits(package, code) == ["True"]

    assert not is_compiled("import numba; ")
    result_and_hits(package)
    assert is_compiled("import numba; ") and not is_compiled("")
