"""The target for a family: fitted to the keys, moved to its band, with the ranges that are judged."""

from __future__ import annotations

import math
from dataclasses import replace

from synth.errors import InputError, UnrealisableError
from synth.response.bands import BandMap
from synth.response.edges import Request, read_request
from synth.response.families import FAMILIES, family_named
from synth.response.families.base import Family
from synth.response.families.even import EvenForm, in_form
from synth.response.fitting import Fit, fit_family
from synth.response.landmarks import Profile, root_span_hz
from synth.response.spans import passbands_hz, union
from synth.response.target import MATCH_DEPTH_DB, Edge, Mask, Span, Target
from synth.response.transfer import TransferFunction
from synth.response.wording import loss
from synth.spec.keys import Spec

# The gentlest family is worth one more section than a rippled one, and Chebyshev two more than elliptic.
_GENTLEST_UP_TO_ORDER = 4
_ALL_POLE_UP_TO_ORDER = 8


def family_target(spec: Spec, even_form: EvenForm = "standard") -> Target:
    """The response of `spec.family`, or of a family chosen for the mask."""
    if spec.scale_to_hz is not None:
        raise InputError("`scale_to` is for a given H(s). A family takes `cutoff` or `passband`.")
    request = read_request(spec)
    family, notes = (family_named(spec.family), ()) if spec.family else _chosen_family(spec, request)
    if spec.order is None or spec.order % 2 == 0:
        family = in_form(family, even_form)
    fit = fit_family(family, spec, request)
    shape, edge_rad_s = fit.placement.shape, fit.placement.edge_rad_s
    prototype = family.prototype(shape).scale_frequency(1 / edge_rad_s)

    def edge_at(loss_db: float) -> Edge:
        return Edge(fit.mapping.images_hz(family.edge(shape, loss_db) / edge_rad_s), loss_db)

    cutoff = edge_at(family.cutoff_db)
    pass_edge = (
        edge_at(request.ripple_db or shape.ripple_db) if _has_pass_edge(family, request, fit) else None
    )
    stop_db = request.attenuation_db or shape.attenuation_db
    passbands = _passbands_hz(spec, request, pass_edge or cutoff)
    mask = _mask(spec, request, family)
    if mask and not request.mask:
        notes += (
            f"`cutoff` is met exactly. The built circuit may be {loss(mask.ripple_db)} down there: "
            f"{loss(family.cutoff_db)} and `max_error`.",
        )
    return Target(
        transfer=fit.mapping.apply(prototype),
        description=f"Order {shape.order} {family.label(shape)} {request.band}",
        order=shape.order,
        passbands_hz=passbands,
        match_hz=_match_hz(request, prototype, fit.mapping, passbands),
        mask=mask,
        reference_hz={"highpass": math.inf, "bandpass": fit.mapping.center_rad_s / math.tau}.get(
            request.band, 0.0
        ),
        family=family.name,
        band=request.band,
        prototype=prototype,
        mapping=fit.mapping,
        notes=notes + fit.notes + ((family.remark,) if family.remark else ()),
        warnings=_warnings(request, family),
        pass_edge=pass_edge,
        cutoff=cutoff,
        stop_edge=edge_at(stop_db) if math.isfinite(stop_db) else None,
    )


def _has_pass_edge(family: Family, request: Request, fit: Fit) -> bool:
    shape = fit.placement.shape
    stated = request.ripple_db is not None or (family.rippled and shape.ripple_db != family.cutoff_db)
    return stated and family.edge(shape, request.ripple_db or shape.ripple_db) > 0


def _mask(spec: Spec, request: Request, family: Family) -> Mask | None:
    if request.cutoff_hz:
        return replace(
            request, passband_hz=request.cutoff_hz, ripple_db=family.cutoff_db + spec.max_error_db
        ).mask
    return request.mask


def _passbands_hz(spec: Spec, request: Request, achieved: Edge) -> tuple[Span, ...]:
    stated = request.passband_hz or request.cutoff_hz
    spans = passbands_hz(request.band, stated or achieved.frequency_hz)
    if spec.delay_s and not stated:
        return union(spans + passbands_hz("lowpass", (1 / (math.tau * spec.delay_s),)))
    return spans


def _match_hz(
    request: Request, prototype: TransferFunction, mapping: BandMap, passbands: tuple[Span, ...]
) -> tuple[Span, ...]:
    """The passbands, and the images of wherever else the prototype is within 20 dB of its peak."""
    profile = Profile(prototype, root_span_hz(prototype))
    (_, first_end), *lobes = (
        (math.tau * low, math.tau * high) for low, high in profile.spans_above(-MATCH_DEPTH_DB)
    )
    inner_end = max(mapping.prototype_rad_s(end) for span in passbands for end in span)
    if not (request.passband_hz or request.cutoff_hz) and request.stopband_hz:
        first_end = max(first_end, *map(mapping.prototype_rad_s, request.stopband_hz))
    spans = list(passbands)
    for low, high in [(inner_end, first_end)] * (inner_end < first_end) + lobes:
        spans += [(min(pair), max(pair)) for pair in zip(*map(mapping.images_hz, (low, high)), strict=True)]
    return union(spans)


def _warnings(request: Request, family: Family) -> tuple[str, ...]:
    if request.cutoff_hz and request.ripple_db and not family.rippled:
        return (f"`cutoff` fixes a {family.title} response, so `ripple` does not change it.",)
    return ()


def _chosen_family(spec: Spec, request: Request) -> tuple[Family, tuple[str, ...]]:
    """The gentlest family that costs little more than a steeper one, and why."""
    if spec.delay_s is not None:
        return FAMILIES["bessel"], ("No `family` was given: Bessel has the flattest delay.",)
    if _mask(spec, request, FAMILIES["butterworth"]) is None:
        if not (spec.order or request.passband_hz or request.stopband_hz or request.cutoff_hz):
            raise InputError(
                "No response was given. Give H(s) as `hs`; or `family`, `order` and `cutoff`; or a mask: "
                "`passband`, `ripple`, `stopband` and `attenuation`."
            )
        return FAMILIES["butterworth"], ("No `family` was given: Butterworth has the flattest passband.",)
    orders = {}
    for name in ("butterworth", "chebyshev1", "elliptic") if request.ripple_db else ("butterworth",):
        try:
            fit = fit_family(FAMILIES[name], replace(spec, order=None, margin="passband"), request)
        except UnrealisableError:
            continue
        orders[name] = fit.placement.shape.order
    name, reason = _preference(orders, spec.order)
    needed = ", ".join(f"{FAMILIES[each].title} {order}" for each, order in orders.items())
    return FAMILIES[name], (f"No `family` was given. The mask takes these orders: {needed}. {reason}",)


def _preference(orders: dict[str, int], order: int | None) -> tuple[str, str]:
    if order is not None:
        name = next((each for each, least in orders.items() if least <= order), "elliptic")
        return name, f"{FAMILIES[name].title.capitalize()} is the gentlest that meets it at order {order}."
    flat, rippled, steepest = (
        orders.get(each, math.inf) for each in ("butterworth", "chebyshev1", "elliptic")
    )
    if flat <= max(_GENTLEST_UP_TO_ORDER, min(rippled + 2, _ALL_POLE_UP_TO_ORDER)) or list(orders) == [
        "butterworth"
    ]:
        return "butterworth", "Butterworth costs little more, rings least and tolerates its parts best."
    if rippled <= max(_ALL_POLE_UP_TO_ORDER, steepest + 2) < math.inf:
        return "chebyshev1", "Chebyshev I is shorter than Butterworth, and needs no notches as elliptic does."
    return "elliptic", "Elliptic is much the shortest."
