"""`load(..., confined=True)` reads only the ordinary files under the instance's folder."""

import json
import os
import shutil

import pytest

import planner
from planner.files.converting import write_instance
from tests.helpers.cases import asset, case, instance
from tests.helpers.files import EXAMPLES, written

CHAIN = {"model": "markov", "initial": [1, 0], "transition": [[0.9, 0.1], [0, 1]], "failure": [0, 1e-5]}
WALL = {"id": "S1", "height_m": 10, "diameter_m": 1, "thickness_mm": 8, "steel": "S235"}
LINKS = {
    "survey.file": {"degradation": {"model": "chimney", "sections": [WALL], "survey": {"file": "LINK"}}},
    "concrete table": {"degradation": {"model": "concrete", "built": 2008, "table": "LINK"}},
    "wear table": {"degradation": {"model": "wear", "built": 2008, "table": "LINK"}},
    "records": {"degradation": {"model": "wear", "components": [{"id": "a", "records": "LINK", "weight": 1}]}},
    "diagnosis": {
        "degradation": {"model": "markov", "diagnosis": {"matrix": "LINK", "findings": "LINK", "element": "G1"}}
    },
    **{key: {"degradation": CHAIN | {key: "LINK"}} for key in ("initial", "transition", "failure")},
    "to": {"degradation": CHAIN, "repairs": [{"id": "mend", "cost": 1, "to": "LINK"}]},
    "detect": {"degradation": CHAIN, "inspection": {"methods": [{"id": "look", "cost": 1, "detect": "LINK"}]}},
}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="It needs pipes and symbolic links.")
@pytest.mark.parametrize("key", LINKS)
def test_no_kind_of_link_leaves_the_folder(tmp_path, key):
    private = written(tmp_path, "private,words\nprivate,words\n")
    (own := tmp_path / "own").mkdir()
    (own / "link.csv").symlink_to(private)
    (own / "up").symlink_to(tmp_path)
    os.mkfifo(own / "pipe.csv")
    faults = {
        str(private): "absolute path",
        str(tmp_path / "missing.csv"): "absolute path",
        "../table.csv": "`..`",
        "..\\book.xlsx#Sheet": "`..`",
        "link.csv": "symbolic link",
        "up/table.csv": "symbolic link",
        "pipe.csv": "a pipe",
    }
    for link, words in faults.items():
        text = json.dumps(case(asset(**LINKS[key]))).replace('"LINK"', json.dumps(link))
        with pytest.raises(planner.InputError) as refusal:
            planner.load(written(own, text, "instance.json"), confined=True)
        assert words in str(refusal.value)
        assert "private" not in str(refusal.value).replace(str(tmp_path), "")


def test_ordinary_links_are_read_and_confinement_ends_with_the_call(tmp_path):
    assert planner.load(EXAMPLES / "estate.yaml", confined=True) == planner.load(EXAMPLES / "estate.yaml")
    text = (EXAMPLES / "concrete-frame.yaml").read_text("utf-8").replace("table: ", f"table: {EXAMPLES}/")
    file = written(tmp_path, text, "frame.yaml")
    with pytest.raises(planner.InputError, match="absolute path"):
        planner.load(file, confined=True)
    assert planner.load(file).assets


def test_a_sheet_of_a_folder_cannot_be_a_symbolic_link(tmp_path):
    write_instance(instance(), folder := tmp_path / "register")
    assert planner.load(folder, confined=True).assets[0].id == "K1"
    sheet = next(file for file in folder.iterdir() if file.stem.lower() == "assets")
    sheet.symlink_to(shutil.move(sheet, tmp_path / "elsewhere.csv"))
    with pytest.raises(planner.InputError, match="symbolic link"):
        planner.load(folder, confined=True)
