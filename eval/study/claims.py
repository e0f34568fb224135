"""The paper's claims, each with our estimate from the study's tables, in the paper's order.

A claim that one thing is greater than another is stated as their difference, which is above 0.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any

import pandas as pd

from .jackknife import WHOLE, Estimate, estimate_of, from_sections
from .plan import HEADLINE_BUDGET, MEDIUM_BUDGETS
from .selection import CARBON, COOPERATIVE, COST, headline, pick
from .verdicts import Claim, above, case_name, exactly

_METRICS = {"cost": COST, "carbon": CARBON}
# The two mixes that the paper's results on management are given for.
_END_MIXES = ["wind", "solar"]
# Pairs of mixes, the lower first.
_WIND_LOWEST = [("wind", "balanced"), ("wind", "solar")]
_SOLAR_HIGHEST = [("wind", "solar"), ("balanced", "solar")]
_RISING_WITH_SOLAR = list(pairwise(["wind", "balanced", "solar"]))
# A multiple of PlanShare's cut is judged only where that is this share of GridCtrl's full cut.
_LEAST_DENOMINATOR_SHARE = 0.25
_MWH_PER_GWH = 1000


def claims(tables: Mapping[str, pd.DataFrame]) -> list[Claim]:
    """Every claim that the tables bear on. One about a mix that was not studied is left out."""
    grid = tables["grid"]
    found = [*_potential(grid), *_diminishing_returns(grid)]
    if "limits" in tables:
        found += _skew(tables["limits"])
    found += _gain_from_opt_dist(grid)
    found += _ps_gridscale(grid)
    found += _overshifting(grid)
    found += _diminishing_returns_with_autonomy(grid)
    found += _dependence_on_distribution(grid)
    found += _mean_economics(grid)
    found += _site_economics(tables["sites"])
    found += _against_renewables(grid)
    return [claim for claim in found if len(claim.ours)]


# The claims


def _potential(grid: pd.DataFrame) -> Iterator[Claim]:
    """What GridCtrl achieves with all that it needs."""
    full = pick(grid, policy="gridctrl", distribution="opt", budget=1.0)
    wind = pick(full, mix="wind")
    need_mwh = _by_mix(wind, "energy_need_mwh")
    yield Claim("Total decoupling need", need_mwh, exactly(86_400), " MWh", digits=0)
    yield Claim("GridCtrl cuts carbon with wind alone", _by_mix(wind, CARBON), exactly(10), "%")

    cost = _by_mix(full, COST)
    carbon = _by_mix(full, CARBON)
    yield Claim(
        "GridCtrl cuts dispatch cost", cost, (20, 38), "%", orders=_WIND_LOWEST, is_headline=True
    )
    yield Claim(
        "GridCtrl cuts carbon", carbon, (10, 17), "%", orders=_WIND_LOWEST, is_headline=True
    )
    text = "The carbon benefit is higher with solar than with wind alone"
    yield Claim(text, _differences(carbon, _WIND_LOWEST), above(0), " points")


def _diminishing_returns(grid: pd.DataFrame) -> Iterator[Claim]:
    """How much of GridCtrl's benefit the headline budget keeps."""
    for metric, column in _METRICS.items():
        rows = pick(grid, policy="gridctrl", distribution="opt")
        full = _by_mix(pick(rows, budget=1.0), column)
        share = _share_pct(_by_mix(headline(rows), column), full)
        text = f"Share of GridCtrl's {metric} cut at 70% of the need"
        yield Claim(text, share, (98, 100), "%", no_effect=100 * HEADLINE_BUDGET, is_headline=True)


def _skew(limits: pd.DataFrame) -> Iterator[Claim]:
    """How unevenly OptDist shares the medium budgets."""
    bottom_mwh = from_sections(_by_budget(limits, "p5_mwh"))
    top_mwh = from_sections(_by_budget(limits, "p95_mwh"))
    mean_mwh = from_sections(_by_budget(limits, "mean_mwh"))
    multiple = top_mwh / bottom_mwh.where(bottom_mwh > 1e-6, 0.0)
    text = "OptDist's greatest p95 / p5 of site limits"
    yield Claim(text, _greatest(multiple), (6, 8), "×", no_effect=1)

    spread = _mean_by_mix((top_mwh - bottom_mwh) / mean_mwh)
    text = "OptDist's skew, (p95 − p5) / mean, grows with solar"
    yield Claim(text, _differences(spread, _RISING_WITH_SOLAR), above(0), digits=2)


def _gain_from_opt_dist(grid: pd.DataFrame) -> Iterator[Claim]:
    """What GridCtrl gains from OptDist at the medium budgets."""
    solar_gain = _opt_less_even(pick(grid, policy="gridctrl", mix="solar"), CARBON)
    text = "OptDist's greatest further carbon cut over EvenDist"
    yield Claim(
        text, _greatest(solar_gain), exactly(0.7), "%", digits=2, last_digit=0.1, is_headline=True
    )

    gain = _mean_by_mix(_opt_less_even(pick(grid, policy="gridctrl"), CARBON))
    text = "OptDist's further carbon cut is least with wind"
    yield Claim(text, _differences(gain, _WIND_LOWEST), above(0), " points", digits=2)


def _ps_gridscale(grid: pd.DataFrame) -> Iterator[Claim]:
    """PS-GridScale between PlanShare and GridCtrl."""
    rows = pick(grid[grid["budget"] > 0], distribution="opt", mix=_END_MIXES)
    plan_share = pick(rows, policy="planshare")
    grid_scale = pick(rows, policy="ps-gridscale")
    grid_ctrl = pick(rows, policy="gridctrl")
    paper_shares = {
        "cost": {"wind": exactly(84), "solar": exactly(90)},
        "carbon": {"wind": exactly(84), "solar": exactly(89)},
    }
    paper_multiples = {"cost": exactly(1.6), "carbon": exactly(1.4)}

    for metric, column in _METRICS.items():
        best = _by_mix(headline(grid_ctrl), column)
        share = _share_pct(_by_mix(headline(grid_scale), column), best)
        text = f"PS-GridScale's share of GridCtrl's {metric} cut"
        yield Claim(
            text, share, paper_shares[metric], "%", orders=[("wind", "solar")], is_headline=True
        )

        alone = _by_budget(plan_share, column)
        scaled = _by_budget(grid_scale, column)
        full = _by_mix(pick(grid_ctrl, budget=1.0), column)[WHOLE]
        share_of_full = alone[WHOLE].div(full.where(full > 0), level="mix")
        multiple = (scaled / alone)[share_of_full >= _LEAST_DENOMINATOR_SHARE]
        text = f"PS-GridScale's greatest {metric} cut over PlanShare's"
        paper = paper_multiples[metric]
        yield Claim(
            text,
            _greatest(multiple),
            paper,
            "×",
            digits=2,
            no_effect=1,
            last_digit=0.1,
            is_headline=metric == "carbon",
        )

        text = f"PS-GridScale cuts {metric} more than PlanShare at every budget"
        yield Claim(text, scaled - alone, above(0), " points", digits=2)


def _overshifting(grid: pd.DataFrame) -> Iterator[Claim]:
    """How PlanShare disrupts the grid."""
    rows = pick(grid[grid["budget"] > 0], policy="planshare", distribution="opt", mix=_END_MIXES)
    cost = _by_budget(rows, COST)
    budget_pairs = [pair for pair in combinations(cost.index, 2) if pair[0][0] == pair[1][0]]
    falls = _differences(cost, [(larger, smaller) for smaller, larger in budget_pairs])
    text = "PlanShare's cost cut can fall as the budget grows"
    yield Claim(text, _greatest(falls), above(0), " points", digits=2)

    for text, mix, column in (
        ("PlanShare burns more gas than PS-GridScale", "wind", "gas_mwh"),
        ("PlanShare sheds more load than PS-GridScale", "solar", "shed_mwh"),
    ):
        alone_mwh = _by_mix(headline(grid, mix=mix, policy="planshare"), column)
        scaled_mwh = _by_mix(headline(grid, mix=mix, policy="ps-gridscale"), column)
        more_gwh = (alone_mwh - scaled_mwh).dropna() / _MWH_PER_GWH
        yield Claim(f"Overshifting: {text}", more_gwh, above(0), " GWh a day", digits=2)


def _diminishing_returns_with_autonomy(grid: pd.DataFrame) -> Iterator[Claim]:
    """PlanShare and PS-GridScale gain more than in proportion from the headline budget."""
    proportional_pct = 100 * HEADLINE_BUDGET
    for name, policy in (("PlanShare", "planshare"), ("PS-GridScale", "ps-gridscale")):
        rows = pick(grid, policy=policy, distribution="opt", mix=_END_MIXES)
        for metric, column in _METRICS.items():
            best = _by_budget(rows, column).groupby(level="mix", sort=False).max()
            share = _share_pct(_by_mix(headline(rows), column), best)
            text = f"Share of {name}'s best {metric} cut at 70% of the need"
            yield Claim(text, share, above(proportional_pct), "%", no_effect=proportional_pct)


def _dependence_on_distribution(grid: pd.DataFrame) -> Iterator[Claim]:
    """What PlanShare and PS-GridScale gain from OptDist in the solar mix."""
    alone = _opt_less_even(pick(grid, mix="solar", policy="planshare"), COST)
    scaled = _opt_less_even(pick(grid, mix="solar", policy="ps-gridscale"), COST)
    yield Claim("PlanShare's cost cut gains from OptDist", alone, above(0), " points", digits=2)
    text = "PS-GridScale's cost cut depends less on the distribution"
    yield Claim(text, alone.abs() - scaled.abs(), above(0), " points", digits=2)


def _mean_economics(grid: pd.DataFrame) -> Iterator[Claim]:
    """All datacenters' benefit over their batteries' cost."""
    rows = headline(grid, policy="ps-gridscale")
    for text, column, paper in (
        ("Power saving / battery cost, PS-GridScale", "ratio_power", (0.4, 3)),
        ("Benefit / battery cost with carbon under GM, PS-GridScale", "ratio_gm", (0.8, 3.6)),
    ):
        ratio = _by_mix(rows, column)
        yield Claim(text, ratio, paper, digits=2, last_digit=0.1, orders=_SOLAR_HIGHEST)

    ratio = _by_mix(rows, "ratio_act")
    text = "Benefit / battery cost with carbon under Act, PS-GridScale"
    yield Claim(
        text, ratio, above(1), digits=2, no_effect=1, orders=_RISING_WITH_SOLAR, is_headline=True
    )

    steered = _by_mix(headline(grid, policy="gridctrl", mix="balanced"), "ratio_act")
    scaled = _by_mix(pick(rows, mix="balanced"), "ratio_act")
    yield Claim("GridCtrl improves on that ratio", steered - scaled, above(0), digits=2)


def _site_economics(sites: pd.DataFrame) -> Iterator[Claim]:
    """How carbon and returns differ between datacenters."""
    rows = headline(sites, policy="gridctrl", mix=_END_MIXES)
    by_site = ["mix", "datacenter"]
    fixed_t = estimate_of(rows, "carbon_fixed_t", by_site)
    gm_pct = 100 * (1 - estimate_of(rows, "carbon_gm_t", by_site) / fixed_t)
    act_pct = 100 * (1 - estimate_of(rows, "carbon_act_t", by_site) / fixed_t)
    median_pct = gm_pct.groupby(level="mix", sort=False).median()
    yield Claim("The median site's carbon cut under GM", median_pct, exactly(10), "%")
    multiple = (act_pct / gm_pct).groupby(level="mix", sort=False).median()
    text = "The median site's cut under Act over GM"
    yield Claim(text, multiple, above(2), "×", digits=2, no_effect=1)

    text = "Every site gains under Act: the worst benefit / cost"
    yield Claim(text, _worst_site(sites, ["wind"]), above(1), digits=2, no_effect=1)
    text = "Some sites have negative returns: the worst loss / cost"
    yield Claim(text, -_worst_site(sites, ["balanced", "solar"]), above(0), digits=2)


def _against_renewables(grid: pd.DataFrame) -> Iterator[Claim]:
    """Decoupling beside more wind and solar, for the same carbon cut."""
    for name, policy, paper in (
        ("PS-GridScale", "ps-gridscale", {"wind": exactly(0), "balanced": exactly(40)}),
        ("GridCtrl", "gridctrl", {"wind": exactly(8), "balanced": exactly(46)}),
    ):
        rows = headline(grid, policy=policy, mix=list(paper))
        batteries_usd = _by_mix(rows, "ownership_usd_per_year")
        cheaper_pct = 100 - _share_pct(batteries_usd, _by_mix(rows, "renewables_usd_per_year"))
        text = f"{name} is cheaper than more renewables"
        yield Claim(
            text,
            cheaper_pct,
            paper,
            "%",
            digits=0,
            orders=[("wind", "balanced")],
            is_headline=policy == "ps-gridscale",
        )

    rows = headline(grid, policy=COOPERATIVE, mix="solar")
    by_policy = ["mix", "policy"]
    tenfold_pct = estimate_of(rows, "tenfold_carbon_reduction_pct", by_policy)
    text = "Decoupling cuts more carbon than ten times the solar does"
    yield Claim(text, estimate_of(rows, CARBON, by_policy) - tenfold_pct, above(0), " points")


# Arithmetic on estimates


def _by_mix(rows: Any, column: str) -> Estimate:
    return estimate_of(rows, column, ["mix"])


def _by_budget(rows: Any, column: str) -> Estimate:
    return estimate_of(rows, column, ["mix", "budget"])


def _mean_by_mix(by_budget: Estimate) -> Estimate:
    return by_budget.groupby(level="mix", sort=False).mean()


def _share_pct(part: Estimate, whole: Estimate) -> Estimate:
    """`part` in percent of `whole`. It is undefined unless `whole` is positive."""
    return 100 * part / whole.where(whole > 0)


def _opt_less_even(rows: Any, column: str) -> Estimate:
    """A column under OptDist less that under EvenDist, by mix and medium budget."""
    optimal = _by_budget(pick(rows, budget=MEDIUM_BUDGETS, distribution="opt"), column)
    even = _by_budget(pick(rows, budget=MEDIUM_BUDGETS, distribution="even"), column)
    return optimal - even


def _differences(estimate: Estimate, pairs: list[tuple[Any, Any]]) -> Estimate:
    """The second case less the first, for each pair that was studied."""
    rows = {}
    for first, second in pairs:
        if first in estimate.index and second in estimate.index:
            name = f"{case_name(second)} − {case_name(first)}"
            rows[name] = estimate.loc[second] - estimate.loc[first]
    return pd.DataFrame(rows).T


def _greatest(estimate: Estimate) -> Estimate:
    """The one case that is greatest on all days."""
    if estimate.empty:
        return estimate
    return estimate.sort_values(WHOLE, ascending=False, kind="stable").head(1)


def _worst_site(sites: pd.DataFrame, mixes: list[str]) -> Estimate:
    """The benefit over cost of the site where it is lowest on all days, by mix and policy."""
    rows = headline(sites, policy=COOPERATIVE, mix=mixes)
    ratios = estimate_of(rows, "ratio_act", ["mix", "policy", "datacenter"]).dropna(subset=WHOLE)
    worst = ratios[WHOLE].groupby(level=["mix", "policy"], sort=False).idxmin()
    return ratios[ratios.index.isin(list(worst))]
