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
from synth.output.document import named_traces, theory_of
from synth.output.dossier import swept_span_hz
from synth.output.layers import Style
from synth.output.phase import unwrapped_deg
from synth.output.probing import probe_stages
from synth.output.record import DesignRecord
from synth.output.touchstone import TwoPort
from synth.output.views import band_axis, view_hz
from synth.response.grid import within
from synth.response.target import Span
from synth.verification.verdict import Trace

_LOOKS: dict[str, tuple[str, Style, str]] = {
    "theory": ("Theory", "wide", COLORS[0]),
    "ideal": ("Ideal", "dashed", COLORS[0]),
    "built": ("Built", "solid", COLORS[1]),
}
_DEPTH_DB = 80.0
_WHOLE_DEPTH_DB = 140.0
# Further below the peak, phase and delay say nothing that matters and would set the scale.
_PHASE_DEPTH_DB = 80.0
_DELAY_DEPTH_DB = 30.0
_STAGE_POINTS = 300
_MOST_STAGES_NAMED = 18


def level_chart(record: DesignRecord) -> Chart:
    """The response over the mask, where it changes."""
    return replace(_level_chart(record, "Level", view_hz(record), _DEPTH_DB), size=WIDE)


def response_charts(record: DesignRecord) -> list[Chart]:
    """Level, passband, error, phase, delay, step, impulse and roots; then the whole sweep."""
    verification, theory = record.verification, theory_of(record)
    frequency_hz, time_s = verification.frequency_hz, verification.time_s
    phase = _overlay(record, lambda trace: unwrapped_deg(theory, frequency_hz, trace.response))
    step, impulse = _overlay(record, lambda t: t.step, time_s), _overlay(record, lambda t: t.impulse, time_s)
    return [
        level_chart(record),
        *_passband_charts(record),
        _deviation_chart(record),
        _phase_chart(record, phase),
        _delay_chart(record),
        Chart("Step response", TIME, Axis("Output per volt", "V/V"), step),
        Chart("Impulse response", TIME, Axis("Output", "1/s"), impulse),
        pole_zero_chart(theory.poles, theory.zeros, {"Poles as built": verification.built.poles}),
        _level_chart(record, "Level, whole sweep", swept_span_hz(record), _WHOLE_DEPTH_DB),
    ]


def stage_charts(record: DesignRecord) -> list[Chart]:
    """The level after each stage and, where the stages do not load one another, each one's own."""
    circuit, span = record.build.circuit, view_hz(record)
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
    across = replace(FREQUENCY, span=view_hz(record))
    return Chart("Insertion and return loss", across, Axis("Level", "dB", span=(-60, 3)), curves)


def _level_chart(record: DesignRecord, title: str, span: Span, depth_db: float) -> Chart:
    mask, shown = record.requirement.mask, within(record.verification.frequency_hz, [span])
    curves = _overlay(record, lambda trace: decibels(trace.response))
    levels = [np.asarray(curve.y)[shown] for curve in curves]
    depth_db = max(depth_db, mask.attenuation_db + 30) if mask else depth_db
    up = level_axis([*levels, np.max(levels) - 1], depth_db, "vout/vin")
    return Chart(title, replace(FREQUENCY, span=span), up, [*_limits(record), *curves])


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
        yield Chart(title, band_axis(record, low, high), up, [*_limits(record), *curves])


def _deviation_chart(record: DesignRecord) -> Chart:
    """Where the response is judged against H(s), but not in its nulls."""
    verification, requirement = record.verification, record.requirement
    spans = requirement.mask.passbands_hz if requirement.mask else requirement.match_hz
    theory_db = decibels(verification.theory.response)
    shown = within(verification.frequency_hz, spans) & ~requirement.on(verification.frequency_hz).in_null
    curves = _overlay(record, lambda trace: np.where(shown, decibels(trace.response) - theory_db, np.nan))[1:]
    up = level_axis([curve.y for curve in curves], label="Difference")
    return Chart("Distance from theory", band_axis(record, spans[0][0], spans[-1][1]), up, curves)


def _phase_chart(record: DesignRecord, phase: list[Curve]) -> Chart:
    curves = [replace(curve, y=_down_to(record, _PHASE_DEPTH_DB, np.asarray(curve.y))) for curve in phase]
    known_hz = record.verification.frequency_hz[np.isfinite(curves[0].y)]
    low, high = view_hz(record)
    across = replace(FREQUENCY, span=(max(low, known_hz[0]), min(high, known_hz[-1])))
    return Chart("Phase", across, Axis("Phase", "°"), curves)


def _delay_chart(record: DesignRecord) -> Chart:
    curves = _overlay(record, lambda trace: _down_to(record, _DELAY_DEPTH_DB, trace.group_delay_s))
    spans = record.realisation.target.match_hz
    # Theory sets the scale: real parts move a null off the axis, which puts a huge spike in the delay.
    theory_s = np.r_[0.0, np.asarray(curves[0].y)[within(record.verification.frequency_hz, spans)]]
    low, high = float(np.nanmin(theory_s)), float(np.nanmax(theory_s))
    span = (low - 0.15 * (high - low) * (low < 0), high + 0.15 * (high - low)) if high > low else None
    across = band_axis(record, spans[0][0], spans[-1][1])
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
