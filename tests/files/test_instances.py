"""Instance files: ordinary spellings are read right, and every fault is named with its place."""

import json
import pickle

import jsonschema
import pytest
import yaml

import planner
from planner.problem.instance import json_schema
from tests.helpers.cases import CHIMNEY, case, synthetic_fleet
from tests.helpers.files import ROOT

GOOD = """\
format: 1
name: Łódź
start_year: 2027
horizon: 10
discount_rate: 0.05
assets:
  - id: K1
    beta_min: 3.7
    failure_cost: 20000000
    degradation: {model: linear, beta: 3.8, rate: 0.02}
    inspection: {cost: 3000, max_interval: 5}
    repairs:
      - {id: renew, cost: 60000, beta: 4.0}
"""


@pytest.fixture
def load(tmp_path):
    def load_text(text, name="stack.yaml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return planner.load(tmp_path / name)

    return load_text


@pytest.fixture
def problems(load):
    def problems_in(*arguments, **options):
        with pytest.raises(planner.InputError) as caught:
            load(*arguments, **options)
        return caught.value.problems

    return problems_in


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.05", "5%"),
        ("0.05", "5 %"),
        ("20000000", "2e7"),
        ("20000000", "2.0e7"),
        ("20000000", "20 000 000"),
        ("20000000", "20_000_000"),
        ("horizon: 10", "horizon: 010"),
        ("horizon: 10", "horizon: 10.0"),
        ("\n", "\r\n"),
        ("format", "\ufeffformat"),
        ("format", "---\nformat"),
        ("assets:", "budget:\nassets:"),
        ("{cost: 3000,", "{<<: {cost: 3000, max_interval: 9},"),
    ],
)
def test_ordinary_spellings(load, old, new):
    instance = load(GOOD.replace(old, new))
    assert (instance.discount_rate, instance.horizon, instance.assets[0].failure_cost) == (0.05, 10, 2e7)
    assert instance == load(GOOD)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["stack.yaml", "stack.json"])
def test_encodings(load, encoding, name):
    text = GOOD if name.endswith("yaml") else json.dumps(yaml.safe_load(GOOD), ensure_ascii=False)
    assert load(text, name, encoding) == load(GOOD)


@pytest.mark.parametrize("name", ["NO", "007", "1.10", "1e3", "on", "2027-01-01", "0x1F", "12:30"])
def test_ids_stay_as_written(load, name):
    assert load(GOOD.replace("K1", name)).assets[0].id == name


def test_years_in_json_maps_and_ranges(load):
    made = case(budget={"annual": {"2027": 0, "default": 5}})
    made["assets"][0]["forbidden"] = [{"years": [2028, "2030-2032"]}]
    instance = load(json.dumps(made), "stack.json")
    assert instance.budget.annual == {2027: 0, "default": 5}
    assert instance.assets[0].forbidden[0].years == (2028, 2030, 2031, 2032)


@pytest.mark.parametrize(
    ("old", "new", "line", "field", "words"),
    [
        ("horizon: 10", "horizon: 501", 4, "horizon", "from 1 to 500"),
        ("horizon: 10", "horizon: 10.5", 4, "horizon", "Write 10 or 11"),
        ("horizon: 10", "horizon: 10\nhorizon: 20", 5, "horizon", "duplicate key"),
        ("0.05", "5", 5, "discount_rate", "Write 0.05 or 5%"),
        ("0.05", "0,05", 5, "discount_rate", "a point for decimals"),
        ("format: 1", "format: 2\nnovelty: 1", 1, "format", "Use a newer checkout"),
        ("format: 1\n", "", 1, "format", "Add `format: 1`"),
        ("failure_cost", "failure_cots", 9, "failure_cots", 'Did you mean "failure_cost"?'),
        ("20000000", ".nan", 9, "failure_cost", "not a number"),
        ("20000000", "1e999", 9, "failure_cost", "not a finite number"),
        ("20000000", "1.1e13", 9, "failure_cost", "over the limit"),
        ("20000000", "", 9, "failure_cost", "has no value"),
        ("20000000", "1\n    failure_risk: yearly", 10, "failure_risk", "'increment' or 'annual'"),
        ("    beta_min: 3.7\n", "", 7, "beta_min", "is missing"),
        ("linear", "markof", 10, "degradation.model", "markov"),
        ("rate: 0.02", "rate: 0.02, hodl: 1", 10, "degradation.hodl", 'Did you mean "hold"?'),
        ("rate: 0.02", "rate: 0,02", 10, "degradation.02", "a comma has split"),
        ("{cost: 3000, max_interval: 5}", "3000", 11, "inspection", "not a mapping"),
        ("max_interval: 5", "first_by: 4", 11, "inspection.first_by", "before start_year 2027"),
        ("max_interval: 5", "methods: [{id: a, cost: 1}]", 11, "inspection.cost", "beside `methods`"),
        ("60000", "-1", 13, "repairs[0].cost", "negative"),
        ("60000", "20 tys.", 13, "repairs[0].cost", '"20 tys." is not a number'),
        ("60000", "1e13, escalation: 2%", 13, "repairs[0].cost", "escalates to 1.2e+13"),
        ("beta: 4.0", "beta: 4.0, gain: 1", 13, "repairs[0].gain", "beside `beta`"),
        ("id: renew", "id: inspection", 13, "repairs[0].id", "duplicate id"),
        ("20000000", "1\n    upkeep: {3: 5}", 10, "upkeep.3", "before start_year"),
        ("20000000", "1\n    upkeep: {2028: -5}", 10, "upkeep.2028", "negative"),
        ("20000000", "1\n    committed: [{year: 2030, action: renw}]", 10, "committed[0].action", '"renew"?'),
        ("20000000", "1\n    committed: [{year: 2038, action: renew}]", 10, "committed[0].year", "after the plan"),
        ("20000000", "1\n    forbidden: [{years: 2031-2029}]", 10, "forbidden[0].years", "Write 2029-2031"),
        ("20000000", "1\n    residual: {value: 1, beta: 3.7}", 10, "residual.beta", "not above beta_min"),
        ("60000", "60.000", 13, "repairs[0].cost", "Write 60000 or 60."),
        ("beta: 4.0", "beta: 4.0, only_in: []", 13, "repairs[0].only_in", "names no year"),
        ("20000000", "1\n    forbidden: [{years: 2031, actions: []}]", 10, "forbidden[0].actions", "is empty"),
        ("Łódź", "Stack: north", 2, None, "Put quotes"),
        ("    beta_min", "\tbeta_min", 8, None, "spaces, not tabs"),
        ("name: ", "name:\u00a0", 3, None, "no-break spaces"),
        ("Łódź", "\x00", 2, None, "control character"),
        ("Łódź", "*title", 2, None, "refers to nothing"),
        ("assets:", "---\nassets:", 7, None, "a second document"),
    ],
)
def test_a_fault_is_named_once_with_its_place_and_remedy(problems, old, new, line, field, words):
    (problem,) = problems(GOOD.replace(old, new))
    assert (problem.line, problem.field) == (line, field)
    assert problem.file.endswith("stack.yaml") and words in problem.message
    assert problem.asset == ("K1" if field and line > 6 else None)


def test_all_the_problems_come_at_once(problems):
    second = GOOD[GOOD.index("  - id") :].replace("beta_min: 3.7", "beta_min: 3.7\n    beta_min: high")
    found = problems(GOOD.replace("0.05", "5").replace("60000", "-1").replace("name", "nmae") + second)
    assert [(one.line, one.field) for one in found] == [
        (2, "nmae"),
        (5, "discount_rate"),
        (13, "repairs[0].cost"),
        (14, "id"),
        (16, "beta_min"),
        (16, "beta_min"),
    ]
    assert str(found[2]).endswith("stack.yaml:13: asset K1, repairs[0].cost: " + found[2].message)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("max_interval: 5", "max_interval: 5, first_by: 2301", "first_by 2301 is after the plan ends"),
        ("20000000", "1\n    forbidden: [{years: 2303}]", "has no effect"),
        ("20000000", "1\n    upkeep: {2303: 5}", "is not used"),
        ("beta: 4.0", "beta: 4.0, only_in: 2303", "never used"),
        ("beta: 4.0", "gain: 4.0", "write `beta`"),
        ("beta: 4.0", "beta: 0.2", "write `gain`"),
        ("beta_min: 3.7", "beta_min: 1e-4", "looks like a probability"),
        ("beta: 3.8", "beta: 3.6", "unsafe now"),
        ("cost: 3000, ", "", "count as free"),
    ],
)
def test_a_likely_slip_draws_a_warning(load, old, new, words):
    assert planner.evaluate(load(GOOD), []).warnings == ()
    (warning,) = planner.evaluate(load(GOOD.replace(old, new)), []).warnings
    assert words in warning


def test_json_has_lines_too(problems):
    text = (
        '{"format": 1, "name": "\\ud83c\\udfed",\n\t"horizon": 5, "horizon": 5,\n\t"discount_rate": NaN,\n"assets": []}'
    )
    found = problems(text, "stack.json")
    assert [(one.line, one.field) for one in found] == [(2, "horizon"), (3, "discount_rate"), (4, "assets")]


def test_a_word_that_fits_two_code_pages_is_refused(problems):
    (problem,) = problems(GOOD.encode("ascii", "ignore").decode() + "# Kocè\n", encoding="cp1252")
    assert '"Kocč" or "Kocè". Save the file as UTF-8' in problem.message


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (LAUGHS, "a.yaml", "aliases expand past the limit"),
        ("a: &loop [*loop]", "a.yaml", "refers to nothing"),
        ("[" * 100_000, "a.yaml", "32 levels"),
        ("[" * 100_000, "a.json", "32 levels"),
        (json.dumps({"format": 1, "assets": [0] * 200_001}), "a.json", "over the limit of 200,000"),
        ("", "a.yaml", "holds no instance"),
        ("- 1", "a.yaml", "holds no instance"),
    ],
    ids=["aliases", "loop", "deep yaml", "deep json", "assets", "empty", "list"],
)
def test_limits(problems, text, name, words):
    (problem,) = problems(text, name)
    assert words in problem.message


def test_the_size_limit(problems, monkeypatch):
    monkeypatch.setattr("planner.tables.files.text.MAX_FILE_BYTES", 100)
    assert "over the size limit" in problems(GOOD)[0].message


def test_any_value_in_any_place_is_read_or_refused_cleanly(load):
    starter = (ROOT / "planner/files/starter.yaml").read_text("utf-8")
    for key in ("escalation", "budget", "  annual", "watch", "committed", "forbidden", "  - {", "residual"):
        starter = starter.replace(f"# {key}", key)
    data, refused = yaml.safe_load(starter), 0

    def places(node):
        for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
            yield node, key
            yield from places(node[key])

    for holder, key in list(places(data)):
        kept = holder[key]
        for holder[key] in (None, "", "x", True, -1, 10**400, [], [[]], {}, {"": {}}):
            try:
                load(json.dumps(data), "stack.json")
            except planner.InputError as error:
                refused += 1
                assert all(one.line and "Input should" not in one.message for one in error.problems)
        holder[key] = kept
    assert refused > 400


def test_the_json_schema_agrees_with_the_reader():
    validator = jsonschema.Draft202012Validator(json_schema())
    validator.check_schema(json_schema())
    assert validator.is_valid(json.loads(json.dumps(yaml.safe_load(CHIMNEY.read_text("utf-8")))))
    for old, new in [("0.05", "5"), ("beta_min", "floor"), ("60000", "-1"), ("format: 1", "format: 2")]:
        assert not validator.is_valid(yaml.safe_load(GOOD.replace(old, new)))


def test_a_changed_copy_leaves_the_assets_that_share_its_keys_alone(tmp_path):
    made = synthetic_fleet(3, 1, 5000)
    (tmp_path / "fleet.json").write_text(json.dumps(made))
    fleet = planner.load(tmp_path / "fleet.json")
    first, second, _ = fleet.assets
    assert first.model_copy(update={"upkeep": 5.0}).upkeep == first.replace(upkeep=5).upkeep == 5
    assert second.model_fields_set == set(made["assets"][1]) and first.upkeep == second.upkeep == 0
    assert fleet == planner.Instance(**made) == pickle.loads(pickle.dumps(fleet))
