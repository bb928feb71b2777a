"""Capacitively coupled resonators: a narrow bandpass from equal inductors.

Each coupling capacitor acts as an impedance inverter, but only at the centre frequency. The classical values
are therefore a start, which `refinement` then brings as near to the requirement as the circuit can come.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from synth.arrays import FloatArray
from synth.circuit.assembly import Realisation
from synth.circuit.solver import frequency_response
from synth.errors import UnrealisableError
from synth.ladder.expansion import Leeway, expand
from synth.ladder.fitting import Samples
from synth.ladder.forms import is_order_free, variant
from synth.ladder.model import Branch, Ends, Ladder, cost
from synth.ladder.refinement import refined
from synth.ladder.views import views_of
from synth.ladder.wiring import to_circuit
from synth.response.requirement import Figure, Requirement
from synth.response.target import Target
from synth.response.transfer import TransferFunction
from synth.spec.formatting import format_quantity
from synth.spec.keys import Spec

# Values that every series from E6 up has; the odd ones are E3.
_STANDARD_MANTISSAS = (1.0, 1.5, 2.2, 3.3, 4.7, 6.8)
# Inductors have their best Q near this reactance.
_HANDY_REACTANCE_OHM = 100.0
# A smaller coupling capacitor or inductor is at the mercy of the layout.
_HANDY_FARADS, _HANDY_HENRIES = 2e-12, 20e-9
_MOST_EXTRA_ORDERS = 2
_NEARLY_SYMMETRIC_DB = 3.0
_JUDGED_POINTS_PER_RADIAN = 12


@dataclass(frozen=True)
class AllPoleBandpass:
    """A lowpass prototype whose s becomes (s² + center²)/(width·s)."""

    prototype: TransferFunction
    center_rad_s: float
    width_rad_s: float

    @property
    def relative_bandwidth(self) -> float:
        """By the prototype's outermost pole, which is near the band's edge."""
        return float(np.abs(self.prototype.poles).max()) * self.width_rad_s / self.center_rad_s


def all_pole_view(target: Target) -> AllPoleBandpass | None:
    """None unless the target is, or is near, a symmetric bandpass without nulls."""
    view = views_of(target)[0]
    if len(view.prototype.zeros) or not view.mappings or view.mappings[0].band != "bandpass":
        return None
    if any(mapping.band != "lowpass" for mapping in view.mappings[1:]):
        return None
    if not target.family and Samples.of(target.transfer).apart_db(view.transfer) > _NEARLY_SYMMETRIC_DB:
        return None
    band, scale = view.mappings[0], math.prod(mapping.width_rad_s for mapping in view.mappings[1:])
    return AllPoleBandpass(view.prototype, band.center_rad_s * scale, band.width_rad_s * scale)


def realise_coupled(spec: Spec, target: Target, ends: Ends) -> Realisation:
    """The least order that passes once refined; failing that, the one that comes nearest."""
    if spec.family is None and is_order_free(spec, target) and target.family == "elliptic":
        spec = replace(spec, family="chebyshev1")
        target = variant(spec) or target
    tried = []
    for each in _orders(spec, target):
        found, margin_db = _realised(spec, each, ends)
        if each is not target:
            note = (
                f"Order {target.order} misses the mask as coupled resonators, so order {each.order} is used."
            )
            found = replace(found, notes=(*found.notes, note))
        if not found.warnings:
            return found
        tried.append((margin_db, found))
    return max(tried, key=lambda pair: pair[0])[1]


def _orders(spec: Spec, target: Target) -> Iterator[Target]:
    yield target
    if is_order_free(spec, target):
        orders = range(target.order + 1, target.order + _MOST_EXTRA_ORDERS + 1)
        yield from filter(None, (variant(replace(spec, family=target.family, order=n)) for n in orders))


def _realised(spec: Spec, target: Target, ends: Ends) -> tuple[Realisation, float]:
    view = all_pole_view(target)
    if view is None:
        raise UnrealisableError(
            f"{target.description}: coupled resonators make only a bandpass without nulls, such as a Butterworth "
            'or Chebyshev I with band = "bandpass". Use topology = "ladder" for this response.'
        )
    start = _classical(view, ends, spec.inductors)
    requirement = Requirement.for_target(target, spec.max_error_db)
    circuit = to_circuit(refined(start, requirement, view.relative_bandwidth))
    grid = requirement.frequencies_hz(_JUDGED_POINTS_PER_RADIAN)
    judge, response = requirement.on(grid), frequency_response(circuit, grid)
    level_db = 20 * np.log10(np.abs(response))
    figures = judge.figures(level_db)
    center_hz = view.center_rad_s / math.tau
    sign = math.copysign(
        1, (frequency_response(circuit, center_hz)[0] / target.transfer.response(center_hz)).real
    )
    notes = (
        f"Coupled resonators only approximate H(s): the upper skirt is the shallower, and the phase is offset. "
        f"The values were refined against {'the mask' if target.mask else '`max_error`'}, and are judged by it: "
        f"{_figures_text(figures)}. Every inductor is {format_quantity(start.values('L')[0], 'H')}.",
    )
    if spec.first is not None:
        notes += ("`first` does not apply to coupled resonators.",)
    failed = [figure for figure in figures if not figure.passed]
    warnings = (_miss_warning(failed, view),) if failed else ()
    gain = sign * 10 ** (float(judge.gain_error_db(level_db)) / 20)
    margin_db = min(float(figure.margin_db) for figure in figures)
    return Realisation(target, circuit, gain, "coupled", True, notes, warnings), margin_db


def _figures_text(figures: list[Figure]) -> str:
    return ", ".join(f"{f.name} {float(f.value_db):.3g} dB (limit {f.limit_db:g} dB)" for f in figures)


def _miss_warning(failed: list[Figure], view: AllPoleBandpass) -> str:
    return (
        f"At {view.relative_bandwidth:.0%} bandwidth coupled resonators miss even with exact values: "
        f'{_figures_text(failed)}. Relax that limit, or use topology = "ladder", which is exact.'
    )


def _classical(view: AllPoleBandpass, ends: Ends, inductor_series: str) -> Ladder:
    """The narrow-band design with the standard inductor that gives the handiest values."""
    elements, last_end = _prototype_values(view, ends)
    mantissas = _STANDARD_MANTISSAS[:: 2 if inductor_series == "E3" else 1]
    designs = [
        _with_inductor(view, ends, elements, last_end, float(f"{mantissa}e{exponent}"))
        for exponent in range(-12, 4)
        for mantissa in mantissas
    ]
    possible = [design for design in designs if design is not None]
    if not possible:
        raise UnrealisableError(
            f"Coupled resonators would need a negative capacitor for a bandwidth of {view.relative_bandwidth:.0%} "
            f"of the centre {'and' if ends.source_ohm != ends.load_ohm else 'with'} these ends. "
            'Use topology = "ladder", which suits a wide band.'
        )
    return min(possible, key=lambda design: _awkwardness(design, view.center_rad_s))


def _prototype_values(view: AllPoleBandpass, ends: Ends) -> tuple[FloatArray, float]:
    """The lowpass ladder's g₁…gₙ, and gₙ₊₁, which is infinite where that end has no resistance."""
    lowpass_ends = Ends(1.0, math.inf if ends.is_single else None)
    ladder = min(expand(view.prototype, lowpass_ends, Leeway()), key=lambda each: cost(each)[2])
    last_end = ladder.load_ohm if ladder.branches[-1].shunt else 1 / ladder.load_ohm
    return np.array([branch.residue for branch in ladder.branches]), last_end


def _with_inductor(
    view: AllPoleBandpass, ends: Ends, elements: FloatArray, last_end: float, henries: float
) -> Ladder | None:
    """None if a capacitor would be negative, or an end's resistance cannot be stepped up to its resonator's."""
    center, share = view.center_rad_s, view.width_rad_s / view.center_rad_s
    total = 1 / (center**2 * henries)
    inner = (total * share / np.sqrt(elements[:-1] * elements[1:])).tolist()
    parallel_ohm = [
        elements[0] / share * center * henries,
        elements[-1] * last_end / share * center * henries,
    ]
    load_ohm = ends.source_ohm if ends.load_ohm is None else ends.load_ohm
    if ends.source_ohm == 0:
        # The prototype runs from its resistance to its open end. A source behind a small capacitor is a current
        # into that end, and this much of one puts the gain near 1.
        inner, parallel_ohm = inner[::-1], parallel_ohm[::-1]
        drive = min(1 / (center * math.sqrt(parallel_ohm[1] * load_ohm)), total * view.relative_bandwidth)
        first: tuple[float, float] | None = drive, drive
    else:
        first = _end_capacitor(ends.source_ohm, parallel_ohm[0], center)
    last = (0.0, 0.0) if load_ohm == math.inf else _end_capacitor(load_ohm, parallel_ohm[1], center)
    if first is None or last is None:
        return None
    beside = np.array([first[1], *inner, last[1]])
    tuning = total - beside[:-1] - beside[1:]
    if tuning.min() <= 0:
        return None
    branches = []
    for coupling, farads in zip([first[0], *inner], tuning.tolist(), strict=True):
        branches += [
            Branch(False, 0.0, 1 / coupling),
            Branch(True, math.inf, farads),
            Branch(True, 0.0, 1 / henries),
        ]
    if last[0]:
        branches.append(Branch(False, 0.0, 1 / last[0]))
    return Ladder(tuple(branches), ends.source_ohm, load_ohm)


def _end_capacitor(end_ohm: float, parallel_ohm: float, center: float) -> tuple[float, float] | None:
    """The series capacitor that makes an end look like `parallel_ohm`, and what it adds to the resonator."""
    if parallel_ohm <= end_ohm:
        return None
    q = math.sqrt(parallel_ohm / end_ohm - 1)
    return 1 / (center * end_ohm * q), q / (center * parallel_ohm)


def _awkwardness(ladder: Ladder, center: float) -> float:
    henries, farads = ladder.values("L")[0], ladder.values("C")
    # An end capacitor whose reactance is small beside the end has little hold on that resonator's Q.
    ends = [(ladder.source_ohm, farads[0]), (ladder.load_ohm, farads[-1])]
    weak = sum(max(math.log(center * ohm * c), 0) for ohm, c in ends if 0 < ohm < math.inf)
    small = max(math.log(_HANDY_FARADS / min(farads)), 0) + max(math.log(_HANDY_HENRIES / henries), 0)
    return abs(math.log(center * henries / _HANDY_REACTANCE_OHM)) + 2 * small + 2 * weak
