"""The search over pairings, gain plans and signs for the cheapest cascade."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from synth.active.gains import gain_plans_db, natural_gains_db, noise_gain_db, snapped_total_db
from synth.active.ordering import Chain, order_sections
from synth.active.pairing import merge_real_poles, pair_roots
from synth.active.section import Section
from synth.active.selection import Choice, Selector
from synth.active.stages.base import Brief
from synth.arrays import FloatArray
from synth.response.transfer import TransferFunction

_NOISE_COST_PER_DB = 0.03
# Only breaks a tie, in favour of the sign that was asked for.
_INVERSION_COST = 0.01
# An amplifier of its own is considered where the stages would average more gain than this,
_MOST_GAIN_DB = 40.0
# or where their op amps would change the response by this share.
_MOST_STRAIN = 0.5
# Highpass and lowpass sections replace bandpass ones where they save this much dynamic range.
_WIDE_BAND_DB = 3.0


@dataclass(frozen=True)
class Cascade:
    """Stages in signal order. `total_db` is the sum of their gains."""

    choices: tuple[Choice, ...]
    total_db: float
    cost: float


def best_cascade(selector: Selector, wanted: TransferFunction, frequency_hz: FloatArray) -> Cascade:
    """The cheapest cascade whose response is `wanted`, or its negative where the polarity is free."""
    found: list[Cascade] = []
    for chain in _chains(wanted, frequency_hz):
        total_db = snapped_total_db(chain, total_gain_db(chain.sections, wanted))
        plain = _cascades(selector, chain, total_db, wanted.sign)
        found += plain
        for count in _amplifier_counts(chain, total_db, plain):
            longer = Chain.of(chain.sections + (Section(),) * count, frequency_hz)
            found += _cascades(selector, longer, total_db, wanted.sign)
    return min(found, key=lambda cascade: cascade.cost)


def total_gain_db(sections: Sequence[Section], wanted: TransferFunction) -> float:
    """What the sections' gains must add up to."""
    return 20 * (wanted.log10_k - sum(section.transfer().log10_k for section in sections))


def _chains(wanted: TransferFunction, frequency_hz: FloatArray) -> list[Chain]:
    """The ordered sections with real poles sharing op amps, and with one each if that differs."""
    single = pair_roots(wanted) or [Section()]
    chain = order_sections(merge_real_poles(single), frequency_hz)
    if (wide := pair_roots(wanted, wide=True) or single) != single:
        other = order_sections(merge_real_poles(wide), frequency_hz)
        if other.loss_db < chain.loss_db - _WIDE_BAND_DB or len(other.sections) < len(chain.sections):
            single, chain = wide, other
    return [chain] if len(chain.sections) == len(single) else [chain, order_sections(single, frequency_hz)]


def _amplifier_counts(chain: Chain, total_db: float, plain: list[Cascade]) -> list[int]:
    """How many plain amplifiers are worth trying at the end."""
    excess_db = total_db - float(natural_gains_db(chain).sum())
    if (missing := math.ceil(excess_db / _MOST_GAIN_DB - 1e-9) - len(chain.sections)) > 0:
        return [missing, missing + 1]
    if not plain:
        return [1]  # an inverter
    choices = min(plain, key=lambda cascade: cascade.cost).choices
    strained = excess_db > 6 and any(choice.appraisal.strain > _MOST_STRAIN for choice in choices)
    # One amplifier can make up for the loss of several one-amplifier notches or all-passes.
    rings = any(c.kind.startswith("tow-thomas") and len(c.section.zeros) == 2 for c in choices)
    return [1] if strained or rings else []


def _cascades(selector: Selector, chain: Chain, total_db: float, sign: int) -> list[Cascade]:
    """For each gain plan, the cheapest cascade of each sign that is allowed."""
    source_ohm, keep = selector.spec.source_ohm or 0.0, selector.spec.polarity == "keep"
    known: dict[tuple[int, float], list[Choice]] = {}
    found = []
    for plan_db in gain_plans_db(chain, total_db):
        by_sign = {1: Cascade((), total_db, _NOISE_COST_PER_DB * noise_gain_db(chain, plan_db))}
        for index, section in enumerate(chain.sections):
            key = index, round(plan_db[index], 10)
            if key not in known:
                gain = 10 ** float(plan_db[index] / 20)
                brief = Brief(section, gain, chain.frequency_hz, chain.drive(index))
                known[key] = selector.best(brief, 0.0 if index else source_ohm)
            by_sign = _extended(by_sign, known[key])
        found += [
            Cascade(cascade.choices, total_db, cascade.cost + _INVERSION_COST * (overall != sign))
            for overall, cascade in by_sign.items()
            if overall == sign or not keep
        ]
    return found


def _extended(by_sign: dict[int, Cascade], choices: list[Choice]) -> dict[int, Cascade]:
    longer: dict[int, Cascade] = {}
    for choice in choices:
        for sign, cascade in by_sign.items():
            overall, cost = sign if choice.gain > 0 else -sign, cascade.cost + choice.cost
            if overall not in longer or cost < longer[overall].cost:
                longer[overall] = Cascade((*cascade.choices, choice), cascade.total_db, cost)
    return longer
