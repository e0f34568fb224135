"""What the reports' terms mean, for a reader who knows either RL or power systems but not both.

A report puts each term beside the table that uses it: `Section(..., terms=explained("Act"))`.
"""

from collections.abc import Iterable

from ..built_in import POLICIES, SUFFIXES

TERMS = {
    # The grid
    "Dispatch": "The grid operator's least-cost schedule of all power plants for a day, within the "
    "limits of the lines and of how fast plants can change their output.",
    "Dispatch cost": "What the grid spends on a day: fuel, and penalties for load that it sheds and "
    "for supply that it curtails.",
    "Carbon": "The CO2 of the whole grid's power plants and imports, in tonnes.",
    "Shed": "Demand that the grid could not serve.",
    "Curtailed": "Wind, solar and other supply that was available, but that the grid could not use.",
    "Over-generation": "Output that could be neither used nor turned down in time.",
    "Price": "What one more MWh at a place in the grid would add to the dispatch cost: the "
    "locational marginal price. It is negative where more load would save curtailment. Where the "
    "grid steers the batteries, it is taken from the program that steered.",
    "Mix": "The wind and solar that are available, as shares of all demand: wind is 60% and 0%, "
    "balanced is 30% and 30%, and solar is 0% and 60%.",
    "Day-ahead": "The day's weather is known in advance.",
    "Real-time": "The weather differs from its forecast, and past hours cannot be changed.",
    # The datacenters
    "Grid load": "What a datacenter draws from the grid: its computing load, plus what its "
    "battery charges, less what it discharges.",
    "Fixed loads": "Every datacenter draws its computing load, and no battery is used. All savings "
    "are measured from this.",
    "Need": "The battery energy that the datacenters would use if it had no limit.",
    "Budget": "The batteries' energy in all, as a fraction of the most that the datacenters could "
    "discharge and recharge in a day.",
    "EvenDist": "Each datacenter gets a share of the budget that matches its size.",
    "OptDist": "The budget is shared among the datacenters for the least mean dispatch cost.",
    # Their money and carbon
    "Bill": "The datacenters' grid load times the price where each stands. Prices can be negative, "
    "and so can a bill, so its changes are given in dollars and not in percent.",
    "Arbitrage": "The part of the bill's saving that the batteries earn by discharging in dear "
    "hours and charging in cheap ones.",
    "Lower prices": "The part of the bill's saving that comes from the change in prices, on the "
    "computing load. A neighbour with no battery gets it too. It is negative if prices rose.",
    "Batteries' cost": "Their purchase, spread over their life, with their upkeep.",
    "GM": "The paper's first way to credit carbon: a datacenter's grid load counts at the grid's "
    "average carbon per MWh in each hour.",
    "Act": "The paper's second way to credit carbon: all the carbon that the grid avoids goes to "
    "the datacenters, shared by how much energy each battery moved.",
    "Shapley": "In place of its bill's saving, each datacenter is paid its Shapley shares of the "
    "grid's savings in cost and carbon: what it adds to the others, on average over the orders in "
    "which they could join.",
    "More renewables": "The yearly cost of cutting as much carbon with no batteries, by building "
    "more wind and solar at the present sites.",
    # The figures
    "Mean day": "The mean over the days that were played, each weighted by how common its kind is.",
    "95% interval": "How far a mean could move with other days of the same kind. Days that share "
    "their weather count as one.",
}


def explained(*terms: str) -> dict[str, str]:
    """These `TERMS` with their meanings, in the order given."""
    return {term: TERMS[term] for term in terms}


def policies_explained(names: Iterable[str]) -> dict[str, str]:
    """What each policy does, for the names that are built in or have a suffix.

    Examples:
        >>> policies_explained(["mine", "mine+rounds"])
        {'mine+rounds': 'First mine makes a plan. Then rounds of prices improve that plan.'}
    """
    meanings = {}
    for name in names:
        first, _, suffix = name.rpartition("+")
        if name in POLICIES:
            meanings[name] = POLICIES[name].words
        elif first and suffix in SUFFIXES:
            meanings[name] = f"First {first} makes a plan. Then {SUFFIXES[suffix].words}."
    return meanings
