"""The layout of the code and of the tests."""

import ast
import re
from collections import Counter

from tests.helpers.files import ROOT

IMPORT_OF_A_TEST = re.compile(r"^\s*(?:from|import) (?:tests\b|\.).*\b(?:test_\w+|conftest)\b", re.MULTILINE)
MOST_FILES_IN_A_FOLDER = 20


def test_no_folder_has_too_many_files():
    paths = [path for top in ("planner", "tests") for path in (ROOT / top).rglob("*")]
    counts = Counter(path.parent for path in paths if path.is_file() and "__pycache__" not in path.parts)
    crowded = {folder: count for folder, count in counts.items() if count > MOST_FILES_IN_A_FOLDER}
    assert not crowded, "Split each of these folders by subject."


def test_no_two_classes_share_a_name():
    trees = [ast.parse(file.read_text("utf-8")) for file in (ROOT / "planner").rglob("*.py")]
    counts = Counter(node.name for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    shared = {name for name, count in counts.items() if count > 1}
    assert not shared, "Give each class a name that says what it is."


def test_no_test_imports_another_test():
    files = (ROOT / "tests").rglob("*.py")
    offenders = [file for file in files if IMPORT_OF_A_TEST.search(file.read_text("utf-8"))]
    assert not offenders, "Move what the tests share to tests/helpers."


def test_no_annotation_names_a_field_of_its_own_class():
    """From Python 3.14, an annotation is evaluated later, and would then find the field in place of the import."""
    clashes = []
    for file in (ROOT / "planner").rglob("*.py"):
        for owner in (node for node in ast.walk(ast.parse(file.read_text("utf-8"))) if isinstance(node, ast.ClassDef)):
            fields = [one for one in owner.body if isinstance(one, ast.AnnAssign)]
            defined = {one.target.id for one in fields if one.value}
            defined |= {one.name for one in owner.body if isinstance(one, ast.FunctionDef)}
            used = {node.id for one in fields for node in ast.walk(one.annotation) if isinstance(node, ast.Name)}
            clashes += [f"{file.name}: {owner.name}.{name}" for name in defined & used]
    assert not clashes
