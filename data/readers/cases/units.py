"""A generating unit as another program describes it, before its cost is made linear."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...model.components import Generator, Segment
from ...model.day import Array
from ..text import listing
from .cost_curves import Cost, Curve, Polynomial

UNLIMITED_LINK_MW = 1e6  # stands for a DC link's infinite limit
_DEMANDS_IN_UNLIMITED = 10


@dataclass(frozen=True)
class Unit:
    """A unit whose limits may be infinite, and whose cost may be curved.

    Attributes:
        name: The generator's name.
        bus: Where it connects.
        fuel: Its fuel, or "" if the file gives none.
        min_mw: Its least output.
        max_mw: Its greatest output.
        cost: Its own cost.
        cost_place: Where the file gives that cost, for messages.
        price_usd_per_mwh: A fuel's price, which replaces `cost`.
        carbon_t_per_mwh: Its emission rate, or None in a bare case, which knows of none.
        ramp_up_mw_per_h: Its own limit on rising.
        ramp_down_mw_per_h: Its own limit on falling.
        ramp_share_per_h: A fuel's limit, as a share of `max_mw`, which replaces both.
        was_unlimited: Whether a finite limit stands for an infinite one.
    """

    name: str
    bus: str
    fuel: str
    min_mw: float
    max_mw: float
    cost: Cost
    cost_place: str
    price_usd_per_mwh: float | None = None
    carbon_t_per_mwh: float | None = None
    ramp_up_mw_per_h: float = math.inf
    ramp_down_mw_per_h: float = math.inf
    ramp_share_per_h: float | None = None
    was_unlimited: bool = False

    @property
    def curved_cost(self) -> Polynomial | None:
        """Its cost, if that counts and needs chords."""
        if self.price_usd_per_mwh is None and isinstance(self.cost, Polynomial):
            return self.cost if self.cost.is_curved else None
        return None

    def equal_corners_mw(self, chords: int) -> Array:
        """The ends of equal chords over its whole range, which must be finite."""
        return np.unique(np.linspace(self.min_mw, self.max_mw, chords + 1))

    def curve(self, corners_mw: Array) -> Curve:
        """Its own cost as segments. A curved one gets chords between `corners_mw`."""
        try:
            return self.cost.curve(corners_mw)
        except ValueError as error:
            raise InputError(f"{self.cost_place}: {error}") from error

    def error_usd_per_h(self, chords: int) -> float:
        """The most by which its cost differs from the true one, with this many equal chords."""
        if self.price_usd_per_mwh is not None:
            return 0.0
        corners_mw = self.equal_corners_mw(chords)
        errors_usd = [self.curve(corners_mw).straightened_usd_per_h]
        if self.curved_cost:
            errors_usd += self.curved_cost.chord_errors_usd(corners_mw).tolist()
        return max(errors_usd)

    def with_equal_chords(self, chords: int) -> Generator:
        """The unit as the dispatch takes it, with equal chords if its cost is curved."""
        return self.generator(self.equal_corners_mw(chords))

    def generator(self, corners_mw: Array) -> Generator:
        """The unit as the dispatch takes it, with chords between `corners_mw` if its cost is curved."""
        curve = self.curve(corners_mw)
        generator = Generator(
            self.name,
            self.bus,
            self.fuel,
            curve.segments,
            self.min_mw,
            curve.min_cost_usd_per_h,
            ramp_up_mw_per_h=self.ramp_up_mw_per_h,
            ramp_down_mw_per_h=self.ramp_down_mw_per_h,
        )
        if self.price_usd_per_mwh is not None:
            generator = _at_price(generator, self.price_usd_per_mwh)
        if self.carbon_t_per_mwh is not None:
            generator = _emitting(generator, self.carbon_t_per_mwh)
        if self.ramp_share_per_h is not None and not self.was_unlimited:
            ramp_mw = self.ramp_share_per_h * abs(generator.max_mw)
            generator = replace(generator, ramp_up_mw_per_h=ramp_mw, ramp_down_mw_per_h=ramp_mw)
        return generator


def with_finite_limits(units: Sequence[Unit], peak_mw: float, notes: list[str]) -> list[Unit]:
    """Replace infinite limits by one far beyond the peak demand and all finite limits together."""
    limits_mw = np.abs([(unit.min_mw, unit.max_mw) for unit in units])
    finite_mw = limits_mw[np.isfinite(limits_mw)].sum()
    far_mw = float(math.ceil(_DEMANDS_IN_UNLIMITED * max(peak_mw, 1.0) + finite_mw))

    bounded = []
    for unit in units:
        if math.isinf(unit.max_mw):
            unit = replace(unit, max_mw=far_mw, was_unlimited=True)
        if math.isinf(unit.min_mw):
            unit = replace(unit, min_mw=-far_mw, was_unlimited=True)
        bounded.append(unit)

    unlimited = [unit.name for unit in bounded if unit.was_unlimited]
    if unlimited:
        notes.append(f"{far_mw:,.0f} MW stands for the infinite limits of {listing(unlimited)}")
    return bounded


def _at_price(generator: Generator, price_usd_per_mwh: float) -> Generator:
    """The generator with one price for all its output."""
    segment = Segment(generator.max_mw - generator.min_mw, price_usd_per_mwh)
    min_cost_usd_per_h = price_usd_per_mwh * generator.min_mw
    return replace(generator, segments=(segment,), min_cost_usd_per_h=min_cost_usd_per_h)


def _emitting(generator: Generator, carbon_t_per_mwh: float) -> Generator:
    """The generator with one emission rate for all its output."""
    segments = [replace(part, carbon_t_per_mwh=carbon_t_per_mwh) for part in generator.segments]
    min_carbon_t_per_h = carbon_t_per_mwh * generator.min_mw
    return replace(generator, segments=tuple(segments), min_carbon_t_per_h=min_carbon_t_per_h)
