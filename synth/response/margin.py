"""Who gets the slack that rounding the order up leaves over."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from synth.response.families.base import Family, Shape, epsilon_squared, loss_db_of
from synth.response.order import Transition
from synth.response.solve import solve


@dataclass(frozen=True)
class Placement:
    """A prototype, and the frequency of it that goes to the passband edge."""

    shape: Shape
    edge_rad_s: float


def place(family: Family, shape: Shape, transition: Transition, margin: str) -> Placement:
    """Fit a prototype of sufficient order into the mask."""
    if margin == "centered":
        return _centered(family, shape, transition)
    shape = family.within_ripple(shape)
    if margin == "stopband":
        return Placement(shape, family.edge(shape, transition.stop_db) / transition.ratio)
    return Placement(shape, family.edge(shape, transition.pass_db))


def _centered(family: Family, shape: Shape, transition: Transition) -> Placement:
    def tightened(step: float) -> tuple[Shape, Transition]:
        pass_db = loss_db_of(epsilon_squared(transition.pass_db) * math.exp(-step))
        stop_db = loss_db_of(epsilon_squared(transition.stop_db) * math.exp(step / 2))
        tighter = family.within_ripple(replace(shape, ripple_db=pass_db, attenuation_db=stop_db))
        return tighter, Transition(pass_db, stop_db, transition.ratio)

    def slack(step: float) -> float:
        tighter, inner = tightened(step)
        return math.log(transition.ratio / inner.needed_ratio(family, tighter))

    kept = 0.3 * slack(0)
    step = solve(lambda step: slack(step) - kept, 0, 2.0, 1e-6)
    tighter, inner = tightened(step)
    return Placement(tighter, family.edge(tighter, inner.pass_db) * math.exp(-slack(step) / 2))
