"""The paper's quantitative claims, each computed from the study's tables. Values are listed mix by mix."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from .experiments import Tables
from .plan import HEADLINE_BUDGET
from .selection import CARBON, COST, headline, pick
from .verdicts import Claim, figure, yes_or_no

_ENDS = ["wind", "solar"]  # the two mixes that the paper's management results are given for
_MEDIUM = [0.3, 0.5, 0.7]
Claims = Iterator[Claim | None]


def claims_table(tables: Tables) -> pd.DataFrame:
    """`claim,paper,ours,verdict`. A claim about a mix that was not studied is left out."""
    grid, sites = tables["grid"], tables["sites"]
    found = (
        *_potential(grid),
        *_distribution(grid, sites),
        *_management(grid),
        *_economics(grid, sites),
    )
    return pd.DataFrame([asdict(claim) for claim in found if claim is not None])


def _series(grid: pd.DataFrame, column: str, **wanted: Any) -> Any:
    """A column by (mix, budget), under OptDist unless another distribution is asked for."""
    return pick(grid, **({"distribution": "opt"} | wanted)).set_index(["mix", "budget"])[column]


def _most(values: Any) -> list[float]:
    return [values.max()] if len(values) else []


def _potential(grid: pd.DataFrame) -> Claims:
    full = pick(grid, policy="gridctrl", distribution="opt", budget=1.0)
    wind = pick(full, mix="wind")
    yield figure("Total decoupling need (wind)", 86_400, 86_400, wind.total_energy_mwh, " MWh", 0)
    yield figure("GridCtrl cuts carbon (wind)", 10, 10, wind[CARBON], "%")
    yield figure("GridCtrl cuts dispatch cost (each mix)", 20, 38, full[COST], "%")
    yield figure("GridCtrl cuts carbon (each mix)", 10, 17, full[CARBON], "%")
    for name, column in (("cost", COST), ("carbon", CARBON)):
        share = (
            100
            * headline(grid, policy="gridctrl").set_index("mix")[column]
            / full.set_index("mix")[column]
        )
        claim = f"Share of the {name} benefit at 70% of the need (each mix)"
        yield figure(claim, 98, 100, share, "%", neutral=100 * HEADLINE_BUDGET)
    sunny = pick(full, mix=["balanced", "solar"])[CARBON]
    yield yes_or_no(
        "The carbon benefit is higher with solar than with wind alone",
        (s > w for s in sunny for w in wind[CARBON]),
    )


def _distribution(grid: pd.DataFrame, sites: pd.DataFrame) -> Claims:
    limits = pick(sites, policy="gridctrl", distribution="opt", budget=_MEDIUM).groupby(
        ["mix", "budget"], sort=False
    )
    top, bottom = (limits.energy_limit_mwh.quantile(share) for share in (0.95, 0.05))
    skew = top / bottom.where(bottom > 1e-6, 0.0)
    yield figure(
        "OptDist's greatest p95 / p5 of site limits (budgets 0.3–0.7)",
        6,
        8,
        _most(skew),
        "×",
        neutral=1,
    )
    spread = ((top - bottom) / limits.energy_limit_mwh.mean()).groupby("mix", sort=False).mean()
    evidence = "(p95 − p5) / mean: " + " / ".join(f"{value:.2f}" for value in spread)
    yield yes_or_no("OptDist's skew grows with solar", np.diff(spread) > 0, evidence)
    opt, even = (
        _series(grid, CARBON, policy="gridctrl", mix="solar", budget=_MEDIUM, distribution=d)
        for d in ("opt", "even")
    )
    yield figure(
        "OptDist's greatest further carbon cut over EvenDist (solar)",
        0.7,
        0.7,
        _most(opt - even),
        "%",
        2,
    )


def _management(grid: pd.DataFrame) -> Claims:
    used = sorted(set(grid["budget"]) - {0.0})
    for name, column, shares, multiple in (
        ("cost", COST, (84, 90), 1.6),
        ("carbon", CARBON, (84, 89), 1.4),
    ):
        own, scaled, best = (
            _series(grid, column, policy=p, mix=_ENDS, budget=used)
            for p in ("planshare", "ps-gridscale", "gridctrl")
        )
        for mix, share in zip(_ENDS, shares, strict=True):
            ours = [
                100 * value
                for key, value in (scaled / best).items()
                if key == (mix, HEADLINE_BUDGET)
            ]
            yield figure(
                f"PS-GridScale's share of GridCtrl's {name} cut ({mix})", share, share, ours, "%"
            )
        greatest = _most(scaled / own.where(own > 0, 0.0))
        yield figure(
            f"PS-GridScale's greatest {name} cut over PlanShare's",
            multiple,
            multiple,
            greatest,
            "×",
            2,
            neutral=1,
        )
    own, scaled = (
        _series(grid, COST, policy=policy, budget=used) for policy in ("planshare", "ps-gridscale")
    )
    yield yes_or_no(
        "PS-GridScale cuts cost more than PlanShare (each mix and budget)", scaled > own
    )
    fall = (own.groupby("mix", sort=False).cummax() - own).groupby("mix", sort=False).max()
    evidence = (
        "falls from its best by " + " / ".join(f"{value:.2f}" for value in fall) + " points of cost"
    )
    yield yes_or_no("PlanShare can get worse as the budget grows", [fall.max() > 0.05], evidence)

    gain = {
        policy: _series(grid, COST, policy=policy, mix="solar", budget=_MEDIUM)
        - _series(grid, COST, policy=policy, mix="solar", budget=_MEDIUM, distribution="even")
        for policy in ("planshare", "ps-gridscale")
    }
    points = {
        policy: "gains " + " / ".join(f"{value:.2f}" for value in values) + " points of cost"
        for policy, values in gain.items()
    }
    yield yes_or_no(
        "PlanShare gains from OptDist (solar, budgets 0.3–0.7)",
        gain["planshare"] > 0,
        points["planshare"],
    )
    steadier = gain["ps-gridscale"].abs() < gain["planshare"].abs()
    yield yes_or_no(
        "PS-GridScale depends less on the distribution (the same)", steadier, points["ps-gridscale"]
    )


def _economics(grid: pd.DataFrame, sites: pd.DataFrame) -> Claims:
    scaled = headline(grid, policy="ps-gridscale")
    yield figure(
        "Power saving / battery cost (PS-GridScale, each mix)", 0.4, 3, scaled.ratio_power, "", 2
    )
    yield figure("With carbon under GM (the same)", 0.8, 3.6, scaled.ratio_gm, "", 2)
    yield figure(
        "With carbon under Act (the same)", 1, math.inf, scaled.ratio_act, "", 2, neutral=1
    )

    steered = headline(sites, policy="gridctrl", mix=_ENDS)
    gm, act = (
        100 * (1 - steered[f"carbon_{method}_t"] / steered.carbon_fixed_t)
        for method in ("gm", "act")
    )
    by_mix = steered["mix"]
    yield figure(
        "The median site's carbon cut under GM (wind, solar)",
        10,
        10,
        gm.groupby(by_mix, sort=False).median(),
        "%",
    )
    multiple = (act / gm).groupby(by_mix, sort=False).median()
    yield figure(
        "The median site's cut under Act over GM (wind, solar)",
        2,
        math.inf,
        multiple,
        "×",
        2,
        neutral=1,
    )

    both = ["ps-gridscale", "gridctrl"]
    for claim, mixes, holds in (
        (
            "Every site gains under Act (wind; PS-GridScale, GridCtrl)",
            ["wind"],
            lambda worst: worst > 1,
        ),
        (
            "Some sites have negative returns (balanced, solar; both policies)",
            ["balanced", "solar"],
            lambda worst: worst < 0,
        ),
    ):
        worst = (
            headline(sites, policy=both, mix=mixes)
            .groupby(["mix", "policy"], sort=False)
            .ratio_act.min()
        )
        yield yes_or_no(
            claim, holds(worst), "lowest ratio " + " / ".join(f"{value:.2f}" for value in worst)
        )

    rivals = headline(grid, policy=both, mix=["wind", "balanced"])
    cheaper = 100 * (1 - rivals.ownership_usd_per_year / rivals.renewables_usd_per_year)
    yield figure(
        "Decoupling is cheaper than more renewables (wind, balanced; both policies)",
        0,
        46,
        cheaper,
        "%",
        0,
    )
    solar = headline(grid, policy=both, mix="solar").renewables_usd_per_year
    yield yes_or_no(
        "More solar alone cannot match decoupling's carbon cut (both policies)", np.isinf(solar)
    )
