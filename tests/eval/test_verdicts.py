"""The rule for verdicts, the errors' sizes, and the jackknife's intervals."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decouplegym.data import load_scenario
from decouplegym.eval.report.page import drawing, image
from decouplegym.eval.study.claim_tables import claims_table, numbers_table
from decouplegym.eval.study.claims import _skew
from decouplegym.eval.study.jackknife import from_sections, kept_days, margins
from decouplegym.eval.study.numbers_chart import draw_numbers
from decouplegym.eval.study.verdicts import Claim, above, exactly, judge
from decouplegym.eval.study.wording import errors_sentence


def estimate(noise=0.001, **values):
    """An estimate for each named case, whose 95% margin is 12.7 times `noise`."""
    rows = {case: [value, value - noise, value + noise] for case, value in values.items()}
    return pd.DataFrame(rows).T


@pytest.mark.parametrize(
    ("paper", "value", "settings", "verdict"),
    [
        ((10, 17), 9.6, {"unit": "%"}, "reproduced"),
        ((10, 17), 9.4, {"unit": "%"}, "direction only"),
        ((10, 17), 18.0, {"unit": "%"}, "direction only"),
        ((10, 17), -1, {"unit": "%"}, "not reproduced"),
        (exactly(84), 84.9, {"unit": "%"}, "reproduced"),
        (exactly(84), 85.1, {"unit": "%"}, "direction only"),
        (exactly(1.4), 1.44, {"no_effect": 1, "last_digit": 0.1}, "reproduced"),
        (exactly(1.4), 1.3, {"no_effect": 1, "last_digit": 0.1}, "direction only"),
        (exactly(1.4), 0.9, {"no_effect": 1, "last_digit": 0.1}, "not reproduced"),
        (above(2), 40, {"no_effect": 1}, "reproduced"),
        (above(0), 0.005, {}, "direction only"),
        (above(0), 0.0, {}, "not reproduced"),
        ((6, 8), math.inf, {"no_effect": 1}, "direction only"),
        ((6, 8), math.nan, {"no_effect": 1}, "not reproduced"),
    ],
)
def test_the_rule(paper, value, settings, verdict):
    assert judge(Claim("claim", estimate(wind=value), paper, **settings)).verdict == verdict


def test_the_mixes_must_come_in_the_papers_order():
    def verdict(wind, solar):
        ours = estimate(wind=wind, solar=solar)
        return judge(Claim("claim", ours, (20, 38), "%", orders=[("wind", "solar")]))

    assert verdict(21, 30).verdict == "reproduced"
    assert verdict(30, 21) == ("direction only", True, "solar is not above wind")


def test_a_verdict_is_tentative_if_the_interval_allows_another():
    def is_firm(noise):
        return judge(Claim("claim", estimate(noise, wind=21), (20, 38), "%")).firm

    assert is_firm(0.1)
    assert not is_firm(0.3)


@pytest.mark.parametrize(
    ("paper", "value", "error", "is_reached"),
    [
        (exactly(10), 10.7, "+7%", False),
        (exactly(10), 9.6, "−4%", True),
        (exactly(0.7), 0.02, "−97%", False),
        ((20, 38), 17, "−15%", False),
        ((20, 38), 30, "0%", True),
        ((20, 38), 57, "+50%", False),
        (exactly(0), 25, "+25%", False),
        ((6, 8), math.inf, "unbounded", False),
        ((6, 8), math.nan, "undefined", False),
    ],
)
def test_an_error_is_in_percent_of_the_papers_nearest_value(paper, value, error, is_reached):
    claim = Claim("claim", estimate(wind=value), paper, "%", last_digit=0.1)
    assert claims_table([claim], [])["error"].item() == error
    assert claim.reaches("wind") == is_reached


def test_only_the_claims_that_have_a_number_count_towards_the_errors():
    claims = [
        Claim("near", estimate(wind=10.7, solar=9.8), exactly(10)),
        Claim("far", estimate(wind=0.02, balanced=math.nan, solar=0.56), exactly(0.7)),
        Claim("inside", estimate(wind=21, solar=37), (20, 38)),
        Claim("a bound", estimate(wind=-50), above(1)),
    ]
    assert claims_table(claims, [])["has_number"].tolist() == [True, True, True, False]
    assert errors_sentence(numbers_table(claims, "mine")) == (
        "Our median error is 20% in the 5 cases where the paper gives one value, and 0% in the 2 "
        "cases where the paper gives a range. In all, 4 are within 10%, and 2 off by more than 50%."
    )


def test_the_chart_sets_each_grids_values_beside_the_papers():
    weak = Claim("claim", estimate(wind=17, solar=math.inf), (20, 38), "%")
    strong = Claim("claim", estimate(wind=23, solar=18), (20, 38), "%")
    tables = [numbers_table([weak], "weak"), numbers_table([strong], "strong")]
    with drawing():
        figure = draw_numbers(pd.concat(tables, ignore_index=True))
        assert image(figure, "png")
    (panel,) = figure.axes
    paper, *grids = panel.containers
    assert [(bar.get_x(), bar.get_width()) for bar in paper] == [(20, 18), (20, 18)]
    assert [list(marks.lines[0].get_xdata()) for marks in grids] == [[17], [23, 18]]
    assert [text.get_text() for text in panel.texts] == ["weak: unbounded"]


def test_a_skew_that_falls_and_rises_with_solar_is_not_reproduced():
    rows = [
        {"mix": mix, "replicate": replicate, "budget": 0.3, "p95_mwh": 0.2 + skew}
        for mix, skew in {"wind": 1.12, "balanced": 0.89, "solar": 0.99}.items()
        for replicate in range(3)
    ]
    _, grows = _skew(pd.DataFrame(rows).assign(p5_mwh=0.2, mean_mwh=1.0))
    assert judge(grows).verdict == "not reproduced"


def test_the_jackknife_of_a_mean_is_students_interval(demo):
    values = np.random.default_rng(0).normal(size=12)
    wanted = stats.t.ppf(0.975, 11) * stats.sem(values)
    kept = kept_days([demo], [day.name for day in demo.days[:12]])
    replicates = pd.DataFrame([[values[mask].mean() for mask in kept]])
    assert margins(replicates).item() == pytest.approx(wanted)
    sections = pd.DataFrame([[values.mean(), *values]])
    assert margins(from_sections(sections)).item() == pytest.approx(wanted)


def test_days_that_share_their_weather_are_left_out_together(real_data):
    days = ["SpringWD-20", "SpringWD-21", "SpringWE-20", "SpringWE-21"]
    _, *replicates = kept_days([load_scenario("caiso225", "wind")], days)
    assert np.array(replicates).astype(int).tolist() == [[0, 1, 0, 1], [1, 0, 1, 0]]
