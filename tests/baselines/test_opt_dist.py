import numpy as np
import pytest

from decouplegym.baselines import GridCtrl, even_dist, opt_dist
from decouplegym.baselines.distribution import OptDistFitter, opt_dist_sweep
from decouplegym.data import InputError, load_scenario
from decouplegym.envs import DayAheadEnv
from decouplegym.envs.rollout import play_day
from support import awkward

pytestmark = pytest.mark.slow


def scored(scenario, days, energy_mwh):
    env = DayAheadEnv(scenario, days=days, distribution=energy_mwh)
    costs = [play_day(env, GridCtrl(), day.name, 0).dispatch.cost_usd for day in env.days]
    return np.average(costs, weights=[day.weight for day in env.days])


@pytest.mark.parametrize(
    ("scenario", "days"),
    [
        (load_scenario("demo"), "demo-0,demo-1,demo-2,demo-7"),
        (awkward(0), "train"),
        (awkward(5), "all"),
    ],
    ids=repr,
)
def test_a_sweep_equals_the_single_lp_within_its_proven_gap(scenario, days):
    budgets = [0.6, 0.2, 0.0, 1.0]
    for budget, gap, found in zip(
        budgets, [1e-7] * 4, opt_dist_sweep(scenario, budgets, days, gap=1e-7), strict=True
    ):
        single = opt_dist(scenario, budget, days, solver="highs")
        assert found.gap <= gap
        assert found.dispatch_cost_usd == pytest.approx(single.dispatch_cost_usd, rel=2 * gap)
        assert found.energy_mwh.sum() == pytest.approx(even_dist(scenario, budget).sum(), abs=1e-5)
        assert scored(scenario, days, found.energy_mwh) == pytest.approx(
            found.dispatch_cost_usd, rel=1e-8
        )


def test_a_loose_gap_is_still_a_true_bound():
    scenario = awkward(0)
    loose, best = opt_dist(scenario, 0.2, gap=0.02), opt_dist(scenario, 0.2, solver="highs")
    assert best.dispatch_cost_usd < loose.dispatch_cost_usd
    assert loose.dispatch_cost_usd * (1 - loose.gap) <= best.dispatch_cost_usd * (1 + 1e-9)
    with pytest.raises(InputError, match="gap is 0"):
        opt_dist(scenario, 0.2, gap=0)


def test_caiso_matches_an_independent_single_lp(real_data):
    scenario, days = load_scenario("caiso225", "solar"), "SpringWD-0,SummerWD-0,FallWE-0,WinterWE-0"
    found = opt_dist(scenario, 0.3, days)
    assert found.gap <= 1e-4
    assert (
        found.dispatch_cost_usd * (1 - found.gap) - 1 <= 71_544_622 <= found.dispatch_cost_usd + 1
    )
    assert scored(scenario, days, even_dist(scenario, 0.3)) == pytest.approx(72_310_025, rel=1e-6)


def test_a_fitter_reaches_the_optimum_whatever_it_fitted_before(demo):
    fitter = OptDistFitter(demo, gap=1e-6)
    sampled = fitter.fit(0.3, "train")  # enough days to begin on a sample
    assert scored(demo, "train", sampled.energy_mwh) == pytest.approx(sampled.dispatch_cost_usd)
    days = "demo-4,demo-5,demo-33"
    for budget in (0.3, 0.1):
        found = fitter.fit(budget, days, sampled.energy_mwh)
        single = opt_dist(demo, budget, days, solver="highs")
        assert found.dispatch_cost_usd == pytest.approx(single.dispatch_cost_usd, rel=2e-6)
