"""What people are shown: the headline, the report, the colours and a notebook's view."""

import base64
import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import Fixed
from decouplegym.data import Datacenter, Generator, Segment
from decouplegym.envs.policy import SEES_WORDS
from decouplegym.eval import evaluate
from decouplegym.eval.metrics.summary import ratio_margin, share_margin
from decouplegym.eval.report.colours import MIX_COLOURS, POLICY_COLOURS, policy_colours
from decouplegym.eval.report.headline import headline_key, headline_sentence
from decouplegym.eval.report.results import result_files
from decouplegym.eval.report.tables import detail_sections, result_section
from support import one_bus


@pytest.fixture(scope="module")
def result():
    return evaluate(["fixed", "planshare", "gridctrl"], more_renewables=False)


def report_of(result):
    settings = {"days": list(result.days.day.unique()), "env": "day-ahead", "distribution": "even"}
    return result_files(result, {"settings": settings})["report.html"]


def images_of(report):
    return [base64.b64decode(data).decode() for data in re.findall(r'base64,([^"]*)', report)]


@pytest.mark.slow
def test_the_report_leads_with_a_sentence_and_a_chart(result):
    report = report_of(result)
    assert report.index('class="lead"') < report.index("<img") < report.index("<table")
    best = result.summary.iloc[2]
    margin = best.dispatch_cost_reduction_pct_high_95 - best.dispatch_cost_reduction_pct
    words = (
        f"gridctrl cuts the grid's cost by {best.dispatch_cost_reduction_pct:.1f} ± {margin:.1f}%"
    )
    assert words in " ".join(html.unescape(report).split())
    assert f"{best.dispatch_cost_reduction_pct:.1f}%" in images_of(report)[0]


@pytest.mark.slow
def test_a_policy_has_its_colour_in_each_plot_of_policies_and_in_the_tables(result):
    report = report_of(result)
    chart, loads, prices, supply = images_of(report)
    for name in ("planshare", "gridctrl"):
        colour = POLICY_COLOURS[name]
        assert all(colour in picture for picture in (chart, loads, prices))
        assert colour not in supply
        assert f'{colour}"></span>{name}<' in report


def test_users_policies_get_colours_that_differ_and_do_not_depend_on_their_order():
    names = [f"runs/seed-{seed}" for seed in range(8)]
    colours = policy_colours([*names, *POLICY_COLOURS])
    in_use = [*colours.values(), *MIX_COLOURS.values()]
    assert len(set(in_use)) == len(in_use)
    assert policy_colours(names[::-1]) == {name: colours[name] for name in names}
    assert policy_colours(["mine"])["mine"] == policy_colours(["fixed", "mine"])["mine"]
    assert len(policy_colours(str(number) for number in range(20))) == 20


@pytest.mark.slow
def test_many_datacenters_take_no_more_lines_than_few():
    def shapes(sites):
        datacenters = tuple(Datacenter(f"dc{site}", "a", 100 / sites) for site in range(sites))
        scenario = replace(one_bus(), datacenters=datacenters)
        loads = images_of(report_of(evaluate(["gridctrl"], scenario)))[1]
        return loads.count(POLICY_COLOURS["gridctrl"])

    assert 0 < shapes(30) == shapes(2)


def test_no_table_gives_a_bill_in_percent_or_an_unexplained_abbreviation(result):
    for section in [result_section(result), *detail_sections(result)]:
        assert section.text or section.terms
        for title in section.table.columns:
            assert not {"GM", "Act", "Less"} & set(re.findall(r"\w+", title))
            if re.search("bill|power|saved", title, re.IGNORECASE):
                assert not section.table[title].str.contains("%").any(), title


def test_a_grid_with_nothing_to_save_has_a_report():
    free = (Generator("hydro", "a", "water", (Segment(1000, 0, 0),)),)
    calm = replace(one_bus().days[0], wind_mw=np.zeros((24, 1)))
    idle = Datacenter("empty", "a", 10, mean_utilisation=0, min_utilisation=0)
    scenario = replace(one_bus(), generators=free, days=(calm,))
    scenario = replace(scenario, datacenters=(*scenario.datacenters, idle))
    report = report_of(evaluate(["fixed", "gridctrl"], scenario))
    assert "a mean day costs the grid 0 $" in report
    assert not re.search(r"\bnan\b", report + "".join(images_of(report)))


def summary_of(**cuts_pct):
    """A summary in which each policy cuts cost by this much, and carbon by half of it."""
    cut = pd.Series(cuts_pct, dtype=float)
    columns = {
        "policy": cut.index,
        "dispatch_cost_usd": 100 - cut,
        "carbon_t": 100 - cut / 2,
        "dispatch_cost_reduction_pct": cut,
        "dispatch_cost_reduction_pct_high_95": cut + 1,
        "dispatch_cost_share_pct": 100 * cut / 40,
        "carbon_reduction_pct": cut / 2,
        "carbon_reduction_pct_high_95": np.nan,
        "sees": [
            SEES_WORDS["future" if name in ("oracle", "seer") else "prices"] for name in cuts_pct
        ],
    }
    return pd.DataFrame(columns)


@pytest.mark.parametrize(
    ("cuts_pct", "words"),
    [
        ({"a": 10, "gridctrl": 40, "b": 20}, "carbon by 20.0%; next is b, with 50.0% of that"),
        ({"a": 10, "b": 30}, "b cuts .* 30.0 ± 1.0% .*; its saving in cost is 75.0% of gridctrl's"),
        ({"oracle": 70, "gridctrl": 40, "a": 10}, "batteries, gridctrl cuts .*; next is a,"),
        ({"seer": 70, "gridctrl": 40, "a": 10}, "batteries, gridctrl cuts .*; next is a,"),
        ({"fixed": 0, "oracle": 70}, "batteries, oracle cuts"),
        ({"fixed": 0, "a": -4}, r"a raises the grid's cost by 4.0 ± 1.0% and raises .* 2.0%\.$"),
        ({"a": 0}, "a leaves the grid's cost as it is"),
        ({"fixed": 0}, r"costs the grid 100 \$ and emits 100 t"),
    ],
)
def test_the_sentence_says_what_happened(cuts_pct, words):
    sentence = headline_sentence(summary_of(**cuts_pct), "gridctrl")
    assert re.search(words, " ".join(sentence.split()))


@pytest.mark.parametrize(
    ("yardstick", "share_high_95", "is_doubtful"),
    [("mpc", np.nan, True), ("mpc", 90.0, False), ("gridctrl", np.nan, False)],
)
def test_shares_of_a_saving_that_may_be_nothing_are_flagged(yardstick, share_high_95, is_doubtful):
    summary = summary_of(a=30).assign(dispatch_cost_share_pct_high_95=share_high_95)
    assert ("compare the cuts" in headline_key(summary, yardstick)) == is_doubtful
    assert ("75.0%" not in headline_sentence(summary, yardstick)) == is_doubtful


def test_an_evaluation_shows_its_main_figures_and_no_more(result):
    share = f"{result.summary.dispatch_cost_share_pct[1]:.1f} ±"
    for shown in (repr(result), result._repr_html_()):
        assert share in shown
        assert len(shown) < 2000
    assert max(map(len, repr(result).splitlines())) <= 80


def test_names_stay_text_in_a_notebook():
    shown = evaluate({"<b>": Fixed()}, replace(one_bus(), name="<i>"))._repr_html_()
    assert ("&lt;b&gt;" in shown, "&lt;i&gt;" in shown) == (True, True)


def test_the_interval_of_a_ratio_covers_it_19_times_in_20():
    rng = np.random.default_rng(0)
    weights = np.repeat([5, 2], 20) / 140
    covered = []
    for _ in range(2000):
        bottom = rng.uniform(50, 150, 40)
        top = 0.3 * bottom + rng.normal(0, 0.1 * bottom)
        error = (weights @ top) / (weights @ bottom) - 0.3
        covered.append(abs(error) < ratio_margin(top, bottom, weights, np.arange(40)))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


def test_a_share_of_a_saving_that_is_in_doubt_has_no_interval():
    weights, groups = np.full(3, 1 / 3), np.arange(3)
    noise = np.array([0.1, -0.1, 0.0])
    sure, doubtful = np.array([9.0, 10.0, 11.0]), np.array([1.0, 2.0, 27.0])
    assert 0 < share_margin(sure / 2 + noise, sure, weights, groups) < 0.1
    assert np.isnan(share_margin(doubtful / 2 + noise, doubtful, weights, groups))


def test_intervals_are_paired_by_day(result):
    fixed, plan_share, best = (row for _, row in result.summary.iterrows())
    assert fixed.carbon_reduction_pct_low_95 == fixed.carbon_reduction_pct_high_95 == 0
    assert best.dispatch_cost_share_pct_low_95 == pytest.approx(100)
    costs = result.days.pivot(index="day", columns="policy", values="dispatch_cost_usd")
    savings = costs.rsub(costs.fixed, axis=0)
    errors = savings.planshare - plan_share.dispatch_cost_share_pct / 100 * savings.gridctrl
    margin = 100 * 2.364624 * errors.sem() / savings.gridctrl.mean()  # Student's t for eight days
    high = plan_share.dispatch_cost_share_pct_high_95
    assert high == pytest.approx(plan_share.dispatch_cost_share_pct + margin)
