"""Transitions that depend on age, and cracks that grow by Paris' law."""

import math

import numpy as np
import pytest
import yaml
from typer.testing import CliRunner

import planner
from planner.cli.app import app
from tests.helpers.cases import case
from tests.helpers.chains import cracked
from tests.helpers.files import written
from tests.helpers.policies.cases import fatigue_crack, measured_wall_loss

BY_AGE = [[[0.9, 0.1], [0, 1]], [[0.5, 0.5], [0, 1]]]


def ageing(by_age=BY_AGE):
    model = {"model": "markov", "initial": [1, 0], "transition_by_age": by_age, "failure": [0, 1]}
    repairs = [{"id": "renew", "cost": 1, "to": [[1, 0], [0, 1]]}]
    return case(cracked(beta_min=-5, degradation=model, inspection={"cost": 1}, repairs=repairs), horizon=3)


def chances_of_failure(result):
    return [0.5 * math.erfc(beta / math.sqrt(2)) for beta in result.beta.beta_before]


def test_each_age_has_its_matrix_and_a_repair_restarts_the_age():
    problem = planner.Instance(**ageing())
    assert chances_of_failure(planner.evaluate(problem, [])) == pytest.approx([0, 0.1, 0.55, 0.775])
    renewed = [("W", problem.start_year + 1, action) for action in ("inspection", "renew")]
    assert chances_of_failure(planner.evaluate(problem, renewed)) == pytest.approx([0, 0.1, 0.19, 0.595])


def from_a_table(tmp_path, text):
    written(tmp_path, text, "ages.csv")
    return planner.load(written(tmp_path, yaml.safe_dump(ageing("ages.csv")), "case.yaml"))


def test_the_matrices_can_be_a_table(tmp_path):
    problem = from_a_table(tmp_path, "age,from,to,chance\n0,1,1,0.9\n0,1,2,0.1\n1,1,1,50%\n1,1,2,50%\n")
    assert chances_of_failure(planner.evaluate(problem, [])) == pytest.approx([0, 0.1, 0.55, 0.775])


@pytest.mark.parametrize(
    ("rows", "fault"),
    [("0,1,1,0.8\n0,1,2,0.1", "sum to 0.9"), ("1,1,2,1", "no row for the age 0"), ("0,1,2,1\n0,1,2,1", "repeats")],
)
def test_a_faulty_table_is_refused(tmp_path, rows, fault):
    with pytest.raises(planner.InputError, match=fault):
        from_a_table(tmp_path, f"age,from,to,chance\n{rows}\n")


def test_a_crack_fails_as_often_as_sampled_cracks_do():
    """The samples follow the closed form of Paris' law."""
    made = fatigue_crack()
    crack = made["assets"][0]["degradation"]["crack"]
    rng = np.random.default_rng(1)
    count = 1_000_000
    stresses = np.maximum(rng.normal(crack["stress_mpa"], crack["stress_deviation_mpa"], count), 1e-3)
    growths = np.exp(rng.normal(crack["ln_c"], crack["ln_c_deviation"], count))
    growths *= crack["cycles"] * (stresses * math.sqrt(math.pi)) ** crack["exponent"]
    power = 1 - crack["exponent"] / 2
    lives = (crack["critical_mm"] ** power - rng.exponential(crack["initial_mm"], count) ** power) / (power * growths)
    chances = chances_of_failure(planner.evaluate(planner.Instance(**made), []))
    assert [chances[age] for age in (10, 20, 30)] == pytest.approx(
        [(lives <= age).mean() for age in (10, 20, 30)], 0.05
    )


def graded():
    made = ageing([[[1 - age / 100, age / 100], [0, 1]] for age in range(40)])
    outcomes = {"sound": [0.9, 0.2], "cracked": [0.1, 0.8]}
    made["assets"][0]["inspection"] = {"methods": [{"id": "grade", "cost": 1, "outcomes": outcomes}]}
    return made


@pytest.mark.parametrize("made", [graded(), fatigue_crack(), measured_wall_loss()], ids=["ages", "crack", "readings"])
@pytest.mark.parametrize("name", ["book.xlsx", "folder"])
def test_a_register_keeps_the_keys_of_adaptive_plans(tmp_path, made, name):
    source = written(tmp_path, yaml.safe_dump(made), "case.yaml")
    assert CliRunner().invoke(app, ["convert", str(source), str(tmp_path / name)]).exit_code == 0
    assert planner.load(tmp_path / name).assets == planner.load(source).assets
