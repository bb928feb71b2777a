"""A design's charts: theory, ideal and built circuit laid over one another."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from synth.arrays import FloatArray, decibels
from synth.output.chart import (
    COLORS,
    FREQUENCY,
    TIME,
    WIDE,
    Axis,
    Chart,
    Curve,
    Envelope,
    Layer,
    level_axis,
    mask_zones,
    pole_zero_chart,
)
from synth.output.document import named_traces, phase_deg
from synth.output.dossier import swept_span_hz
from synth.output.layers import Style
from synth.output.probing import probe_stages
from synth.output.record import DesignRecord
from synth.output.touchstone import TwoPort
from synth.response.grid import within
from synth.response.target import Span
from synth.verification.verdict import Trace

_LOOKS: dict[str, tuple[str, Style, str]] = {
    "theory": ("Theory", "wide", COLORS[0]),
    "ideal": ("Ideal circuit", "dashed", COLORS[0]),
    "built": ("Built circuit", "solid", COLORS[1]),
}
_DEPTH_DB = 100.0
# Further below the peak, phase and delay say nothing that matters and would set the scale.
_PHASE_DEPTH_DB = 80.0
_DELAY_DEPTH_DB = 30.0
_STAGE_POINTS = 300
_MOST_STAGES_NAMED = 18


def level_chart(record: DesignRecord) -> Chart:
    """The response over the mask; a narrow band is shown with its slopes only."""
    return _level_chart(record, "Level", _view_hz(record), WIDE)


def response_charts(record: DesignRecord) -> list[Chart]:
    """Level, passband, phase, delay, step, impulse, roots; and the whole sweep if the first was a zoom."""
    verification, transfer = record.verification, record.realisation.target.transfer
    across, time_s = replace(FREQUENCY, span=_view_hz(record)), verification.time_s
    phase = _overlay(
        record, lambda trace: _down_to(record, _PHASE_DEPTH_DB, phase_deg(record, trace.response))
    )
    step, impulse = _overlay(record, lambda t: t.step, time_s), _overlay(record, lambda t: t.impulse, time_s)
    charts = [
        level_chart(record),
        *_passband_charts(record),
        _deviation_chart(record),
        Chart("Phase", across, Axis("Phase", "°"), phase),
        _delay_chart(record, across),
        Chart("Step response", TIME, Axis("Output per volt", "V/V"), step),
        Chart("Impulse response", TIME, Axis("Output", "1/s"), impulse),
        pole_zero_chart(transfer.poles, transfer.zeros, {"Built circuit's poles": verification.built.poles}),
    ]
    if across.span != swept_span_hz(record):
        charts.append(_level_chart(record, "Level, whole sweep", swept_span_hz(record), charts[-1].size))
    return charts


def stage_charts(record: DesignRecord) -> list[Chart]:
    """The level after each stage and, where the stages do not load one another, each one's own."""
    circuit, span = record.build.circuit, _view_hz(record)
    swept = record.verification.frequency_hz
    swept = swept[within(swept, [span])]
    picked = swept[np.linspace(0, len(swept) - 1, _STAGE_POINTS).round().astype(int)]
    frequency_hz = np.unique(np.r_[picked, np.geomspace(*span, _STAGE_POINTS // 3)])
    probes = probe_stages(circuit, frequency_hz)
    word = "Stage" if circuit.is_active else "Arm"
    labels = [f"{word} {probe.stage}" * (len(probes) <= _MOST_STAGES_NAMED) for probe in probes]
    views = {f"Level after each {word.lower()}": [decibels(probe.response) for probe in probes]}
    if circuit.is_active and len(probes) > 1:
        views = {"Each stage alone": [decibels(probe.own_response) for probe in probes], **views}
    charts = []
    for title, levels in views.items():
        curves = [
            Curve(label, frequency_hz, level, "solid" if index < len(COLORS) else "dashed")
            for index, (label, level) in enumerate(zip(labels, levels, strict=True))
        ]
        charts.append(Chart(title, FREQUENCY, level_axis(levels, 60), curves))
    return charts


def scattering_chart(record: DesignRecord, network: TwoPort) -> Chart:
    """Transmission and reflection between the terminations."""
    levels = {name: decibels(network.s[:, row, 0]) for name, row in (("S21", 1), ("S11", 0))}
    curves = [Curve(name, network.frequency_hz, level) for name, level in levels.items()]
    across = replace(FREQUENCY, span=_view_hz(record))
    return Chart("Insertion and return loss", across, Axis("Level", "dB", span=(-60, 3)), curves)


def _level_chart(record: DesignRecord, title: str, span: Span, size: tuple[int, int]) -> Chart:
    mask, shown = record.requirement.mask, within(record.verification.frequency_hz, [span])
    curves = _overlay(record, lambda trace: decibels(trace.response))
    levels = [np.asarray(curve.y)[shown] for curve in curves]
    depth_db = max(_DEPTH_DB, mask.attenuation_db + 30) if mask else _DEPTH_DB
    up = level_axis([*levels, np.max(levels) - 1], depth_db, "vout/vin")
    return Chart(title, replace(FREQUENCY, span=span), up, [*_limits(record), *curves], size)


def _passband_charts(record: DesignRecord) -> Iterable[Chart]:
    frequency_hz, study, mask = record.verification.frequency_hz, record.tolerances, record.requirement.mask
    passbands = record.realisation.target.passbands_hz
    curves = _overlay(record, lambda trace: decibels(trace.response))
    for number, (low, high) in enumerate(passbands, 1):
        inside = within(frequency_hz, [(low, high)])
        levels = [np.asarray(curve.y)[inside] for curve in curves]
        if study:
            levels += [
                edge[within(study.frequency_hz, [(low, high)])] for edge in (study.low_db, study.high_db)
            ]
        if mask:
            levels.append(np.array([_built_peak_db(record) - 1.2 * mask.ripple_db]))
        title = "Passband" + f" {number}" * (len(passbands) > 1)
        up = level_axis(levels, 45, "vout/vin")
        yield Chart(title, _passband_axis(record, low, high), up, [*_limits(record), *curves])


def _passband_axis(record: DesignRecord, low: float, high: float) -> Axis:
    """A little past the edges. A passband that starts at DC is linear, or its ripples would crowd the edge."""
    target, (first, last) = record.realisation.target, swept_span_hz(record)
    if target.band in ("lowpass", "bandstop") and high > 100 * low:
        return Axis("Frequency", "Hz", span=(0.0, 1.1 * high))
    room = (high / low) ** 0.06
    return replace(FREQUENCY, span=(max(low / room, first), min(high * room, last)))


def _deviation_chart(record: DesignRecord) -> Chart:
    """Where the response is judged against H(s), but not in its nulls."""
    verification = record.verification
    frequency_hz, spans = verification.frequency_hz, record.realisation.target.match_hz
    theory_db = decibels(verification.theory.response)
    shown = within(frequency_hz, spans) & (theory_db > theory_db.max() - 45)
    curves = _overlay(record, lambda trace: np.where(shown, decibels(trace.response) - theory_db, np.nan))[1:]
    across = replace(FREQUENCY, span=(spans[0][0], spans[-1][1]))
    return Chart(
        "Distance from theory", across, level_axis([c.y for c in curves], label="Difference"), curves
    )


def _delay_chart(record: DesignRecord, across: Axis) -> Chart:
    curves = _overlay(record, lambda trace: _down_to(record, _DELAY_DEPTH_DB, trace.group_delay_s))
    # Theory sets the scale: real parts move a null off the axis, which puts a huge spike in the delay.
    theory_s = np.r_[0.0, curves[0].y]
    low, high = float(np.nanmin(theory_s)), float(np.nanmax(theory_s))
    span = (low - 0.15 * (high - low) * (low < 0), high + 0.15 * (high - low)) if high > low else None
    return Chart("Group delay", across, Axis("Delay", "s", span=span), curves)


def _overlay(
    record: DesignRecord, read: Callable[[Trace], FloatArray], x: FloatArray | None = None
) -> list[Curve]:
    across = record.verification.frequency_hz if x is None else x
    traces = named_traces(record)
    return [
        Curve(label, across, read(traces[name]), style, color)
        for name, (label, style, color) in _LOOKS.items()
    ]


def _limits(record: DesignRecord) -> list[Layer]:
    """The mask, which hangs from the built circuit's own peak, and the tolerance envelope."""
    mask, study = record.requirement.mask, record.tolerances
    layers: list[Layer] = [*mask_zones(mask, _built_peak_db(record))] if mask else []
    if study:
        layers.append(Envelope("Tolerances", study.frequency_hz, study.low_db, study.high_db))
    return layers


def _built_peak_db(record: DesignRecord) -> float:
    verification, mask = record.verification, record.requirement.mask
    inside = within(verification.frequency_hz, (mask or record.realisation.target).passbands_hz)
    return float(decibels(verification.built.response[inside]).max())


def _down_to(record: DesignRecord, depth_db: float, values: FloatArray) -> FloatArray:
    """The values where the theory is within `depth_db` of its peak, or in the passband; else gaps."""
    verification = record.verification
    level_db = decibels(verification.theory.response)
    in_passband = within(verification.frequency_hz, record.realisation.target.passbands_hz)
    return np.where((level_db > level_db.max() - depth_db) | in_passband, values, np.nan)


def _view_hz(record: DesignRecord) -> Span:
    """The whole sweep, unless the poles all lie in a sliver of it."""
    target, (first, last) = record.realisation.target, swept_span_hz(record)
    roots = np.r_[target.transfer.poles, target.transfer.zeros[target.transfer.zeros != 0]]
    if not len(roots) or not np.all(roots.imag):
        return first, last
    ends_hz = np.r_[np.abs(roots.imag) + np.abs(roots.real), np.abs(np.abs(roots.imag) - np.abs(roots.real))]
    low, high = ends_hz.min() / (2 * np.pi), ends_hz.max() / (2 * np.pi)
    if high > 1.8 * low:
        return first, last
    room = (high / low) ** 2
    edges = np.ravel(record.requirement.spans_hz)
    near = edges[(edges > low / 3) & (edges < high * 3)]
    low, high = (
        np.min(near / room**0.25, initial=low / room),
        np.max(near * room**0.25, initial=high * room),
    )
    return max(first, float(low)), min(last, float(high))
