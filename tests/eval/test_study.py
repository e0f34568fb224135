"""The study on a few days of the demo: what it fits on which days, and what it reports."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import GridCtrl, PlanShare, PSGridScale, even_dist
from decouplegym.data import InputError, load_scenario
from decouplegym.envs.by_name import DAY_AHEAD
from decouplegym.eval import Runner, evaluate
from decouplegym.eval.episode import score_day
from decouplegym.eval.study.claim_tables import claims_table
from decouplegym.eval.study.claims import claims
from decouplegym.eval.study.plan import FULL, StudyDays, StudyPlan
from decouplegym.eval.study.results import STUDY_FILE, read_study, study_bytes
from decouplegym.eval.study.run import run_study, study_scenarios
from decouplegym.eval.study.selection import headline, pick
from decouplegym.eval.study.variants import with_earlier_wind
from decouplegym.eval.sweep import POLICIES, score_limits, score_potential, steer_freely

pytestmark = pytest.mark.slow

TINY = StudyPlan(
    subset=True,
    budgets=(1.0, 0.7, 0.3),
    gap=1e-4,
    train_days=2,
    tuning_days=1,
    test_days=2,
    sensitivity_days=1,
)
STEPS = {"planshare": 1 / 6, "ps-gridscale": 1 / 3}


class WatchedRunner(Runner):
    """Notes the days of each kind of job, and the jobs that were asked for."""

    def __init__(self):
        super().__init__(workers=1, cache=False)
        self.days_by_work = defaultdict(set)
        self.ladder = []

    def __call__(self, function, scenario, jobs, description):
        self.days_by_work[description] |= {job["day"] for job in jobs}
        if function.__name__ == "carbon_with_more":
            self.ladder += [(scenario.mix, job["day"], job["added"]) for job in jobs]
        return super().__call__(function, scenario, jobs, description)


@pytest.fixture(scope="module")
def runner():
    return WatchedRunner()


@pytest.fixture(scope="module")
def study(runner):
    return run_study(study_scenarios("demo", None), TINY, runner, say=lambda text: None)


def test_by_default_all_days_are_sized_and_scored_and_the_test_days_are_held_out(demo):
    days = StudyDays.of([demo], FULL)
    assert days.scored == days.sizing == [f"demo-{number}" for number in range(40)]
    assert (days.train, days.held_out) == (days.scored[:32], days.scored[32:])
    assert sorted(day for section in days.sections for day in section) == sorted(days.sizing)


def test_other_days_are_scored_with_batteries_sized_on_training_days(demo):
    days = StudyDays.of([demo], FULL.including(0.7, "test"))
    assert {demo.day(name).split for name in days.scored} == {"test"}
    assert (days.sizing, days.held_out) == (days.train, [])


def test_step_size_is_tuned_on_training_days(study, runner, demo):
    tuned_on = runner.days_by_work["wind: tuning stepSize"]
    assert {demo.day(name).split for name in tuned_on} == {"train"}
    tuning = study.tables["tuning"]
    best = tuning.groupby(["mix", "policy"], sort=False).cost_reduction_pct.max()
    assert tuning[tuning.chosen].cost_reduction_pct.tolist() == pytest.approx(best.tolist())


def test_held_out_figures_are_those_of_a_study_that_never_sizes_on_test_days(study):
    runner = WatchedRunner()
    plan = replace(TINY, days="test")
    apart = run_study([load_scenario("demo", "balanced")], plan, runner, say=lambda text: None)
    for work, days in runner.days_by_work.items():
        if "OptDist" in work or "the need" in work:
            assert days <= set(study.days.train)
    assert apart.days.scored == study.days.held_out

    held_out = pick(study.held_out["grid"], mix="balanced", replicate=0, policy="gridctrl")
    wanted = pick(apart.tables["grid"], replicate=0, policy="gridctrl")
    assert held_out.total_energy_mwh.tolist() == pytest.approx(wanted.total_energy_mwh.tolist())
    costs_usd = held_out.dispatch_cost_usd.tolist()
    assert costs_usd == pytest.approx(wanted.dispatch_cost_usd.tolist(), rel=1e-6)


def test_the_tables_agree_with_evaluate(study, demo):
    limits_mwh = headline(study.tables["sites"], mix="wind", policy="gridctrl", replicate=0)
    step_mw = pick(study.tables["tuning"], mix="wind", chosen=True).set_index("policy").step_mw
    policies = {
        "planshare": PlanShare(step_mw["planshare"] / 480),
        "ps-gridscale": PSGridScale(step_mw["ps-gridscale"] / 480),
        "gridctrl": GridCtrl(),
    }
    distribution = limits_mwh.energy_limit_mwh.to_numpy()
    wanted = evaluate(policies, demo, days=study.days.scored, distribution=distribution).summary
    found = headline(study.tables["grid"], mix="wind", replicate=0)
    for column in ("dispatch_cost_usd", "carbon_t", "renewable_served_pct"):
        assert found[column].tolist() == pytest.approx(wanted[column].tolist(), rel=1e-6)
    for column in ("arbitrage_usd", "lower_prices_usd", "renewables_usd_per_year"):
        assert found[column].iloc[0] == pytest.approx(wanted[column].iloc[0])


def test_opt_dist_beats_even_dist_on_the_days_that_it_was_fitted_to(study):
    steered = pick(study.tables["grid"], policy="gridctrl", replicate=0)
    cost_usd = steered.pivot(
        index=["mix", "budget"], columns="distribution", values="dispatch_cost_usd"
    )
    assert (cost_usd.opt <= cost_usd.even * (1 + TINY.gap)).all()
    fitted_usd = study.tables["optdist"].set_index(["mix", "budget"]).dispatch_cost_usd
    assert cost_usd.opt[fitted_usd.index].tolist() == pytest.approx(fitted_usd.tolist(), rel=1e-6)


def test_no_size_of_more_renewables_is_solved_twice(study, runner):
    assert len(runner.ladder) == len(set(runner.ladder)) > 0


def test_every_claim_is_judged_with_an_interval(study):
    table = claims_table(claims(study.tables), claims(study.held_out)).set_index("claim")
    assert len(table) == 37
    assert table.headline["PS-GridScale's greatest carbon cut over PlanShare's"]
    assert table.ours[~table.ours.str.contains("unbounded|undefined")].str.contains("±").all()
    assert table.held_out["GridCtrl cuts carbon"].count("±") == 3
    cut = headline(study.tables["grid"], mix="wind", replicate=0).set_index("policy")
    share_pct = 100 * cut.cost_reduction_pct["ps-gridscale"] / cut.cost_reduction_pct["gridctrl"]
    assert table.ours["PS-GridScale's share of GridCtrl's cost cut"].startswith(f"{share_pct:.1f}")


def test_a_multiple_of_almost_nothing_is_not_judged(study):
    grid = study.tables["grid"].copy()
    small = (grid["mix"] == "solar") & (grid.budget == 0.3) & (grid.policy == "planshare")
    grid.loc[small, "carbon_reduction_pct"] = 0.01
    found = {claim.text: claim for claim in claims(study.tables | {"grid": grid})}
    multiple = found["PS-GridScale's greatest carbon cut over PlanShare's"].ours
    assert ("solar", 0.3) not in multiple.index
    assert 1 < multiple[0].item() < 4


def test_the_variants(study):
    table = pick(study.tables["sensitivity"], mix="wind").set_index("variant")
    assert (table.group == "datacenter sites").sum() == 5
    assert not any("import" in variant for variant in table.index)
    assert table.cost_change_points["default"] == 0
    assert table.cost_change_points["wind 8 hours earlier"] != 0
    assert table.cost_change_points["any starting charge"] >= -1e-6


def test_a_saved_study_is_read_back_exactly(study, tmp_path):
    with pytest.raises(InputError, match="holds no finished study"):
        read_study(tmp_path)
    content = study_bytes(study, {"command": "reproduce"})
    (tmp_path / STUDY_FILE).write_bytes(content)
    read, record = read_study(tmp_path)
    assert (read.plan, read.days, record) == (study.plan, study.days, {"command": "reproduce"})
    for name, table in study.tables.items():
        pd.testing.assert_frame_equal(read.tables[name], table, check_exact=True)

    (tmp_path / STUDY_FILE).write_bytes(content[:-50])
    with pytest.raises(InputError, match="is damaged"):
        read_study(tmp_path)


@pytest.mark.parametrize("is_warm", [True, False])
def test_a_day_in_one_job_scores_what_each_policy_does_alone(demo, is_warm):
    limits_mwh = np.array([even_dist(demo, 0.7), [100.0, 2000.0, 0.0, 900.0], even_dist(demo, 0.1)])
    start = steer_freely(demo, "demo-5") if is_warm else None
    together = score_limits(demo, "demo-5", limits_mwh, STEPS, start)
    policies = {"planshare": PlanShare(), "ps-gridscale": PSGridScale(), "gridctrl": GridCtrl()}
    alone = [
        score_day(demo, policies[name], "demo-5", energy_mwh, 0, DAY_AHEAD)
        for energy_mwh in limits_mwh
        for name in POLICIES
    ]
    for name in ("cost_usd", "carbon_t"):
        wanted = [result[name].sum() for result in alone]
        assert together[name][1:].sum(axis=1) == pytest.approx(wanted, rel=1e-6)
    assert together["clipped_mwh"].max() < 0.01


def test_a_day_in_one_job_does_not_depend_on_the_days_before(demo):
    def prices(day):
        limits_mwh = np.array([even_dist(demo, 0.7), even_dist(demo, 0.3)])
        result = score_limits(demo, day, limits_mwh, STEPS, steer_freely(demo, day))
        return result["price_usd_per_mwh"]

    first = prices("demo-6")
    prices("demo-7")
    assert np.array_equal(prices("demo-6"), first)


def test_any_starting_charge_lets_the_batteries_charge_first():
    solar = load_scenario("demo", "solar")
    full = score_potential(solar, "demo-3", any_start=False)["dispatch_cost_usd"]
    free = score_potential(solar, "demo-3", any_start=True)["dispatch_cost_usd"]
    assert free[0] == full[0] > full[1] > 1.01 * free[1]


def test_earlier_wind_ends_the_day_with_the_next_sample(real_data):
    scenario = load_scenario("caiso225", "wind")
    shifted = with_earlier_wind(replace(scenario, days=scenario.select_days("FallWE-3")))
    wind_mw = shifted.day("FallWE-3").wind_mw
    assert np.array_equal(wind_mw[:16], scenario.day("FallWE-3").wind_mw[8:])
    assert wind_mw[16:] == pytest.approx(scenario.day("FallWE-4").wind_mw[:8])
