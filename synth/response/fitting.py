"""From edges and losses to one prototype of a family, placed on the frequency axis."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from synth.errors import InputError, UnrealisableError
from synth.response.bands import BandMap
from synth.response.edges import Request
from synth.response.families import family_named
from synth.response.families.base import Family, Shape
from synth.response.margin import Placement, place
from synth.response.order import (
    Transition,
    attenuation_reached_db,
    least_order,
    map_edges,
    missed_mask,
)
from synth.response.solve import solve
from synth.response.wording import hertz, loss
from synth.spec.formatting import format_quantity
from synth.spec.keys import MAX_ORDER, Edges, Spec

_LOG_RIPPLES_DB = math.log(1e-12), math.log(20.0)


@dataclass(frozen=True)
class Fit:
    """`mapping` applies to the prototype once `placement.edge_rad_s` is scaled to 1 rad/s."""

    placement: Placement
    mapping: BandMap
    notes: tuple[str, ...] = ()


def fit_family(family: Family, spec: Spec, request: Request) -> Fit:
    """Choose the order, the losses and the scale."""
    if spec.order is not None and spec.order not in family.orders:
        even = "an even order" if family.orders.step == 2 else "an order"
        raise InputError(
            f"{family.title} takes {even} from {family.orders[0]} to {MAX_ORDER}, not {spec.order}. "
            "For a bandpass or bandstop, `order` is half the number of poles."
        )
    if spec.delay_s is not None:
        return _fit_delay(family, spec, request, spec.delay_s)
    if spec.min_delay_s is not None:
        raise InputError("`min_delay` needs `delay`, the group delay at DC, and `passband`.")
    inner = request.passband_hz or request.cutoff_hz
    if inner and request.stopband_hz and request.attenuation_db and (request.ripple_db or request.cutoff_hz):
        return _fit_mask(family, spec, request, inner, request.stopband_hz, request.attenuation_db)
    if spec.order is None:
        stated = {"passband": inner, "ripple": request.ripple_db or request.cutoff_hz}
        stated |= {"stopband": request.stopband_hz, "attenuation": request.attenuation_db}
        missing = ", ".join(f"`{name}`" for name, value in stated.items() if not value)
        raise InputError(f"Give `order`, or complete the mask that sets it with {missing}.")
    return _fit_edge(family, spec, request)


def shape_of(family: Family, spec: Spec, request: Request) -> Shape:
    """The shape that the keys state, at the lowest order where they state none."""
    stated = {"ripple_db": request.ripple_db, "attenuation_db": request.attenuation_db}
    stated |= {name: getattr(spec, name) for name in ("m", "alpha", "between", "blend")}
    parents = [each for each in map(family_named, spec.between or ()) if each.needs == ("ripple",)]
    for each in (family, *parents):
        for name in each.needs:
            if stated[f"{name}_db"] is None:
                example = "0.5" if name == "ripple" else "60"
                raise InputError(f"The {each.title} family needs `{name}`, such as {name} = {example} (dB).")
    known: dict[str, Any] = {name: value for name, value in stated.items() if value is not None}
    return Shape(spec.order or family.orders[0], **known)


def _fit_mask(
    family: Family, spec: Spec, request: Request, inner: Edges, outer: Edges, stop_db: float
) -> Fit:
    shape = shape_of(family, spec, request)
    pass_db = family.cutoff_db if request.cutoff_hz else shape.ripple_db
    if stop_db <= pass_db:
        raise InputError(f"`attenuation` must be greater than the {loss(pass_db)} at `cutoff`.")
    margin = "passband" if request.cutoff_hz else spec.margin
    # Centring on the inner pair of edges is never worse, but only the pair centred on can be met exactly.
    steepest = outer if request.band == "bandstop" and not request.cutoff_hz else inner
    exact = {"passband": inner, "stopband": outer}.get(margin, steepest) if len(inner) == 2 else inner
    mapping, ratio = map_edges(request.band, inner, outer, steepest)
    transition = Transition(pass_db, stop_db, ratio)
    order = spec.order or least_order(family, shape, transition)
    if order is None or not transition.is_met(family, family.within_ripple(replace(shape, order=order))):
        raise missed_mask(family, shape, transition, spec.order)
    shape, notes = replace(shape, order=order), []
    if exact != steepest:
        exact_mapping, ratio = map_edges(request.band, inner, outer, exact)
        if Transition(pass_db, stop_db, ratio).is_met(family, family.within_ripple(shape)):
            mapping, transition = exact_mapping, Transition(pass_db, stop_db, ratio)
        else:
            notes.append(
                f"The edges are lopsided, so only the tighter {margin} edge is met exactly; meeting both "
                "would take a higher order."
            )
    return Fit(place(family, shape, transition, margin), mapping, tuple(notes))


def _fit_edge(family: Family, spec: Spec, request: Request) -> Fit:
    """With an order and no whole mask, one edge is met exactly."""
    request, notes = _with_implied_loss(family, spec, request)
    shape, inner = shape_of(family, spec, request), request.passband_hz or request.cutoff_hz
    if inner and (
        request.cutoff_hz or request.ripple_db or not (request.stopband_hz and request.attenuation_db)
    ):
        edges, loss_db = inner, (None if request.cutoff_hz else request.ripple_db) or family.cutoff_db
        if request.passband_hz and not request.ripple_db:
            notes += (f"No `ripple` was given, so the passband edge is the {loss(loss_db)} point.",)
    elif request.stopband_hz and request.attenuation_db:
        edges, loss_db = request.stopband_hz, request.attenuation_db
    elif request.stopband_hz:
        raise InputError("`stopband` needs `attenuation`, the loss at that edge.")
    else:
        two_sided = request.band in ("bandpass", "bandstop")
        example = (
            "`center` and `bandwidth`, or `cutoff` as [low, high]" if two_sided else "`cutoff` or `passband`"
        )
        raise InputError(f"The {request.band} needs a frequency: give {example}.")
    if "attenuation" in family.needs and loss_db > shape.attenuation_db:
        raise InputError(f"`attenuation` must be greater than the {loss(loss_db)} at the edge.")
    edge = family.edge(shape, loss_db)
    if not edge:
        raise UnrealisableError(
            f"This {family.title} response is more than {loss(loss_db)} below its peak at DC. "
            "Give `cutoff` in place of `passband`, or an odd `order`."
        )
    if family.within_ripple(shape) != shape:
        notes += (f"With `alpha` below -0.5 the passband has dips deeper than {loss(shape.ripple_db)}.",)
    return Fit(Placement(shape, edge), BandMap.through(request.band, edges), notes)


def _with_implied_loss(family: Family, spec: Spec, request: Request) -> tuple[Request, tuple[str, ...]]:
    """Order, both edges and one loss fix the other loss, which is how filter tables are indexed."""
    inner, outer = request.passband_hz or request.cutoff_hz, request.stopband_hz
    if not (inner and outer):
        return request, ()
    ratio = map_edges(request.band, inner, outer, inner)[1]
    if request.attenuation_db is None and "attenuation" in family.needs:
        shape = shape_of(family, spec, replace(request, attenuation_db=math.inf))
        pass_db = family.cutoff_db if request.cutoff_hz else shape.ripple_db
        stop_db = attenuation_reached_db(family, shape, Transition(pass_db, math.inf, ratio))
        return replace(request, attenuation_db=stop_db), (f"The edges give {loss(stop_db)} of attenuation.",)
    if request.attenuation_db is not None and request.passband_hz and family.rippled:
        stop_db, shape = request.attenuation_db, shape_of(family, spec, replace(request, ripple_db=1.0))

        def spare(log_ripple: float) -> float:
            trial = replace(shape, ripple_db=min(math.exp(log_ripple), stop_db / 2))
            return math.log(ratio / Transition(trial.ripple_db, stop_db, ratio).needed_ratio(family, trial))

        if spare(_LOG_RIPPLES_DB[1]) < 0:
            raise UnrealisableError(
                f"Order {shape.order} cannot reach {loss(stop_db)} at {hertz(outer)} with any usable ripple. "
                "Give `ripple` and leave `order` out."
            )
        ripple_db = min(math.exp(solve(spare, *_LOG_RIPPLES_DB)), stop_db / 2)
        return replace(request, ripple_db=ripple_db), (f"The edges give {loss(ripple_db)} of ripple.",)
    return request, ()


def _fit_delay(family: Family, spec: Spec, request: Request, delay_s: float) -> Fit:
    """The delay at DC sets the scale; whatever else is asked sets the order."""
    if request.band != "lowpass" or request.cutoff_hz:
        raise InputError(
            "`delay` sets the frequency scale of a lowpass, so it goes with no `cutoff` or other `band`."
        )
    if spec.min_delay_s is not None and not (request.passband_hz and spec.min_delay_s < delay_s):
        raise InputError(
            "`min_delay` must be less than `delay`, and needs `passband`: the edge where it holds."
        )
    limited = spec.min_delay_s or (request.passband_hz and request.ripple_db) or request.stopband_hz
    if spec.order is None and not limited:
        raise InputError("Give `order`, or `min_delay` and `passband` to set it.")

    def fault(shape: Shape) -> str | None:
        return _delay_fault(family, shape, spec, request, delay_s)

    shape = shape_of(family, spec, request)
    order = spec.order or next((n for n in family.orders if not fault(replace(shape, order=n))), None)
    shape = replace(shape, order=order or family.orders[-1])
    if (cause := fault(shape)) is not None:
        which = f"Order {order}" if order else f"No order up to {MAX_ORDER} will do. Order {shape.order}"
        way_out = "Leave `order` out" if order else "Change `delay`"
        raise UnrealisableError(f"{which} {family.title} has {cause}. {way_out}, or ask for less.")
    return Fit(Placement(shape, 1 / _dc_delay_s(family, shape)), BandMap("lowpass", 1 / delay_s))


def _delay_fault(family: Family, shape: Shape, spec: Spec, request: Request, delay_s: float) -> str | None:
    transfer = family.prototype(shape).scale_frequency(_dc_delay_s(family, shape) / delay_s)
    if edges := request.passband_hz:
        held_s, lost_db = float(transfer.group_delay_s(edges[0])), -float(transfer.level_db(edges[0]))
        if spec.min_delay_s and held_s < spec.min_delay_s:
            held, wanted = (format_quantity(each, "s") for each in (held_s, spec.min_delay_s))
            return f"a delay of {held} at {hertz(edges)}, under {wanted}"
        if request.ripple_db and lost_db > request.ripple_db:
            return f"a loss of {loss(lost_db)} at {hertz(edges)}, over {loss(request.ripple_db)}"
    if (edges := request.stopband_hz) and request.attenuation_db:
        lost_db = -float(transfer.level_db(edges[0]))
        if lost_db < request.attenuation_db:
            return f"a loss of {loss(lost_db)} at {hertz(edges)}, under {loss(request.attenuation_db)}"
    return None


def _dc_delay_s(family: Family, shape: Shape) -> float:
    return float(family.prototype(shape).group_delay_s(0.0))
