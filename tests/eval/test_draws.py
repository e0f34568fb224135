"""Several draws of each day's weather, which count as one observation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decouplegym.data import InputError
from decouplegym.eval import Exam, evaluate

SETTINGS = {"env": "real-time-v1", "days": "demo-34,demo-32,demo-33", "more_renewables": False}
FLAGS = [
    "--env",
    "real-time-v1",
    "--days",
    SETTINGS["days"],
    "--no-more-renewables",
    "--workers",
    1,
]


@pytest.mark.slow
def test_draws_are_the_weathers_of_the_next_seeds_and_count_once():
    pooled = evaluate(["fixed", "planshare"], seed=5, draws=2, **SETTINGS)
    apart = [evaluate(["fixed", "planshare"], seed=seed, **SETTINGS).days for seed in (5, 6)]
    costs_usd = np.array([days["dispatch_cost_usd"] for days in apart])
    assert pooled.days["dispatch_cost_usd"].tolist() == costs_usd.T.ravel().tolist()
    assert pooled.days["draw"].tolist() == [0, 1] * 6
    assert len(pooled.loads) == 2 * 3 * 2 * 24 * 4

    fixed_usd, planned_usd = costs_usd.mean(axis=0).reshape(2, 3)
    interval = stats.ttest_rel(planned_usd, fixed_usd).confidence_interval()
    assert pooled.differences[["low_95", "high_95"]].iloc[0].tolist() == pytest.approx(interval)


@pytest.mark.slow
def test_compare_gives_such_runs_the_intervals_of_eval_and_pairs_only_their_like(cli):
    for name, draws in (("planshare", 2), ("gridctrl", 2), ("fixed", 1)):
        cli("eval", "--policy", name, "--draws", draws, *FLAGS, "--out", name)
    cli("compare", "planshare", "gridctrl", "--out", "both")
    columns = ["dispatch_cost_reduction_pct", "dispatch_cost_reduction_pct_high_95"]
    compared = pd.read_csv("both/comparison.csv").set_index("policy").loc["planshare", columns]
    own = evaluate(["planshare"], draws=2, **SETTINGS).summary[columns].iloc[0]
    assert compared.tolist() == pytest.approx(own.tolist())
    assert "--draws 2 and 1" in cli("compare", "planshare", "fixed", status=2)


def test_an_exam_deals_every_draw():
    exam = Exam(draws=2, **SETTINGS)
    for _ in range(exam.episodes):
        exam.reset()
        for _ in range(24):
            exam.step(np.zeros(4))
    fixed = evaluate({"mine": "fixed"}, draws=2, **SETTINGS)
    pd.testing.assert_frame_equal(exam.result("mine").days, fixed.days)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"draws": 2}, "the weather is known"),
        ({"env": "real-time", "draws": 0}, "1 or more"),
        ({"env": "real-time", "exceedance": 0.7}, "choose real-time-v1"),
    ],
)
def test_settings_that_would_do_nothing_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        evaluate(["fixed"], **settings)
