"""A comparison with a measurement in words: the suspects, where to probe, and what to bear in mind."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from synth.arrays import decibels
from synth.circuit.model import UNITS
from synth.output.probing import probe_stages
from synth.output.table import Table
from synth.response.grid import within
from synth.spec.formatting import format_quantity
from synth.verification.diagnosis import TIE_COST, Suspect
from synth.verification.diagnosis_model import ASSUMED_Q
from synth.verification.measurement_verdict import POOR_MISFIT, Comparison, residual_db

_NOTABLE_OFFSET_DB = 1.0
_USUAL_OFFSETS = {
    6.02: "a generator or an input set for the wrong load",
    9.03: "rms volts taken for peak-to-peak",
    20.0: "a ×10 probe on the wrong setting",
    40.0: "a ×100 probe on the wrong setting",
}
_TERMINATION_FAULTS = {
    ("Rload", "open"): " (no termination at the output)",
    ("Rsource", "short"): " (or vin was measured after it)",
}
# A probe tells two suspects apart if they differ by this much, at a level that can be read.
_TELLING_DB, _READABLE_DB = 1.5, -40.0
_MOST_PROBED = 4


def fault_words(suspect: Suspect) -> str:
    """As "C3 is 22 nF, not 10 nF"."""
    part = suspect.part
    if suspect.other is not None:
        return f"{part.ref} and {suspect.other.ref} are swapped"
    if suspect.fault in ("open", "short"):
        state = "open or missing" if suspect.fault == "open" else "shorted"
        return f"{part.ref} is {state}{_TERMINATION_FAULTS.get((part.ref, suspect.fault), '')}"
    found, wanted = (format_quantity(value, UNITS[part.kind], 3) for value in (suspect.value, part.value))
    if suspect.fault == "decade slip":
        return f"{part.ref} is {found}, not {wanted}: a decade slip"
    return f"{part.ref} is about {found}, not {wanted}"


def suspect_table(comparison: Comparison) -> Table:
    """Likeliest first, with what each leaves unexplained."""
    rows = [
        [
            fault_words(suspect),
            "" if suspect.part.stage is None else str(suspect.part.stage + 1),
            f"{suspect.likelihood:.0%}" if suspect.likelihood >= 0.01 else "<1%",
            "" if comparison.is_silent else f"{residual_db(comparison, suspect.fit):.2f} dB",
        ]
        for suspect in comparison.suspects
    ]
    place = "Stage" if comparison.model.circuit.is_active else "Arm"
    return Table(["Suspect", place, "Likelihood", "Misfit"], rows, [1, 2, 3]).without_empty_columns()


def tied(comparison: Comparison) -> list[Suspect]:
    """The suspects that this measurement cannot tell from the first, and that one."""
    return [suspect for suspect in comparison.suspects if suspect.cost < TIE_COST]


def advice(comparison: Comparison) -> list[str]:
    """What to do next about a failure."""
    if comparison.passed:
        return []
    if comparison.is_silent:
        return ["Check the supplies, the generator and the probes.", *_signal_trace(comparison)]
    if not comparison.suspects:
        return [_sound_cause(comparison)]
    lines, level = [], tied(comparison)
    if comparison.suspects[0].fit.misfit > POOR_MISFIT:
        return [
            "No single fault explains the measurement, so the suspects are only the nearest. There may be "
            "several faults or a wiring error, or the circuit clips: try a smaller signal.",
            *_signal_trace(comparison),
        ]
    if len(level) > 1:
        more = "" if comparison.judged.has_phase else " A measurement with phase may."
        lines.append(f"This measurement cannot tell {_listed([_name(each) for each in level])} apart.{more}")
    return [*lines, _next_probe(comparison, level[:_MOST_PROBED])]


def notes(comparison: Comparison) -> list[str]:
    """How the measurement was brought to the design."""
    noise, lines = comparison.noise, []
    if comparison.is_silent:
        return []
    if noise.is_seen:
        depth_db = float(comparison.judged.level_db.max()) - noise.floor_db
        lines.append(f"The noise floor is put at {depth_db:.0f} dB below the peak; nothing lower is judged.")
    if comparison.is_inverted:
        lines.append("The phase is 180° from the design's throughout, which is allowed for.")
    if comparison.is_phase_negated:
        lines.append("The file counts a lagging phase as positive, so its sign is reversed.")
    if len(comparison.judged.level_db) < len(comparison.measured.level_db):
        lines.append(
            f"{len(comparison.judged.level_db)} of the points are judged, most where the response bends."
        )
    return lines


def warnings(comparison: Comparison) -> list[str]:
    """What a pass does not show."""
    lines = list(comparison.measured.warnings)
    if comparison.is_silent:
        return lines
    if comparison.strays.any():
        at = _listed([format_quantity(f, "Hz") for f in comparison.judged.frequency_hz[comparison.strays]])
        lines.append(f"The reading at {at} is far from its neighbours and is ignored. Measure it again.")
    lines += _offset_warning(comparison)
    return lines + list(_requirement_warnings(comparison)) if comparison.passed else lines


def _offset_warning(comparison: Comparison) -> list[str]:
    offset_db = comparison.fit.offset_db
    if not comparison.judged.is_ratio or abs(offset_db) < _NOTABLE_OFFSET_DB:
        return []
    usual = [cause for size_db, cause in _USUAL_OFFSETS.items() if abs(abs(offset_db) - size_db) < 0.5]
    side = "above" if offset_db > 0 else "below"
    causes = [*(usual or ["the probes' settings"]), *_gain_parts(comparison)]
    return [
        f"The whole measurement is {abs(offset_db):.1f} dB {side} the design. "
        f"That is not judged; look for {', or for '.join(causes)}."
    ]


def _gain_parts(comparison: Comparison) -> Iterator[str]:
    """The parts that could move the level by the offset and leave the shape alone."""
    model, fit = comparison.model, comparison.fit
    before_db = model.level_db(fit.unknowns)
    shown = before_db > before_db.max() + _READABLE_DB
    for index in np.flatnonzero(model.can_fail):
        for side in (1, -1):
            unknowns = fit.unknowns.copy()
            unknowns[index] += side * fit.offset_db / 20 * math.log(10)
            if np.abs(model.level_db(unknowns) - before_db - fit.offset_db)[shown].max() < 0.3:
                part, value = model.parts[index], model.values(unknowns)[index]
                yield f"{part.ref} being {format_quantity(value, UNITS[part.kind], 2)}"


def _requirement_warnings(comparison: Comparison) -> Iterator[str]:
    """Parts within tolerance can still miss the specification; the fitted circuit is free of the noise."""
    requirement, measured_hz = (
        replace(comparison.requirement, constant=None),
        comparison.measured.frequency_hz,
    )
    frequency_hz, mask = requirement.frequencies_hz(10), requirement.mask
    judge = requirement.on(frequency_hz)
    turn = np.unwrap(np.angle(requirement.transfer.response(frequency_hz[judge.in_passband])))
    turned = np.abs(np.gradient(turn))
    seen = within(frequency_hz[judge.in_passband], [(measured_hz[0], measured_hz[-1])])
    if turned[seen].sum() < 0.6 * turned.sum() or (mask and not within(measured_hz, mask.stopbands_hz).any()):
        yield "The sweep covers only part of the response. Measure past the band edges to check it all."
        return
    for figure in judge.figures(comparison.model.at(frequency_hz).level_db(comparison.fit.unknowns)):
        if figure.margin_db < -2 * comparison.noise.scatter_db - 0.02:
            yield (
                "The parts are within tolerance, but this build misses the specification: its "
                f"{figure.name} is about {float(figure.value_db):.3g} dB, for at "
                f"{'least' if figure.at_least else 'most'} {figure.limit_db:g} dB. "
                "Measure its parts and design again with `fixed`, or use tighter ones."
            )
    depth_db = float(comparison.judged.level_db.max()) - comparison.noise.floor_db
    if mask and comparison.noise.is_seen and depth_db < mask.attenuation_db:
        yield (
            f"The mask asks for {mask.attenuation_db:g} dB of attenuation, and the floor hides all beyond "
            f"{depth_db:.0f} dB. A larger signal, or averaging, tells the instrument's floor from leakage."
        )


def _sound_cause(comparison: Comparison) -> str:
    """Outside the envelope with no part to blame: the fit has used what the design leaves out."""
    model = comparison.model
    if not model.is_loss.any():
        return (
            "No part seems wrong. The op amps may be slower or faster than designed for, or the board's "
            "capacitance larger: design again with `gbw` or `stray`."
        )
    factor = math.exp(np.median(comparison.fit.unknowns[model.is_loss]))
    loss = (
        f"a Q of about {ASSUMED_Q / factor:.0f}"
        if model.assumes_loss
        else f"{factor:.2g} times the loss designed for"
    )
    return f"No part seems wrong, but the inductors have {loss}. Design again with that `inductor_q`."


def _next_probe(comparison: Comparison, suspects: Sequence[Suspect]) -> str:
    """The node and frequency where the suspects differ most, or a lone one and the design."""
    model, refs = (
        comparison.model,
        [part.ref for each in suspects for part in (each.part, each.other) if part],
    )
    by_meter = f"Lift one end of {_listed(list(dict.fromkeys(refs)))} and measure with a meter."
    rows = [suspect.fit.unknowns for suspect in suspects]
    rows += [np.where(model.can_fail, 0.0, rows[0])] * (len(rows) == 1)
    frequency_hz = np.unique([float(f"{f:.{_digits(comparison)}g}") for f in model.frequency_hz])
    try:
        probes = [probe_stages(model.built(row), frequency_hz) for row in rows]
    except np.linalg.LinAlgError:
        probes = []
    if not probes or not probes[0]:
        return by_meter
    levels_db = decibels([[probe.response for probe in each] for each in probes])
    readable_db = np.maximum(levels_db, _READABLE_DB)
    # Past 12 dB a difference is plain enough, and the earliest node that shows it is taken.
    apart_db = np.minimum(np.abs(readable_db[1:] - readable_db[0]), 12.0)
    merit = np.sqrt(apart_db).mean(0) * (levels_db.max(0) > _READABLE_DB + 10)
    merit[-1] = 0  # the output has been measured already
    node, point = np.unravel_index(np.argmax(merit.round(1)), merit.shape)
    if not merit[node, point] or apart_db[:, node, point].max() < _TELLING_DB:
        return by_meter
    cases = [f"if {fault_words(each).split(',')[0]}" for each in suspects] + ["as designed"]
    expected = (
        f"{level:+.1f} dB {case}" if level > _READABLE_DB else f"under {_READABLE_DB:.0f} dB {case}"
        for level, case in zip(levels_db[:, node, point], cases, strict=False)
    )
    probe = probes[0][node]
    at = format_quantity(frequency_hz[point], "Hz", _digits(comparison))
    where = f"node {probe.net} ({probe.where}) at {at}"
    return f"Probe {where}. Against vin it should read {'; '.join(expected)}."


def _signal_trace(comparison: Comparison) -> list[str]:
    model = comparison.model
    point = int(model.level_db(model.designed).argmax())
    frequency_hz = float(f"{model.frequency_hz[point]:.{_digits(comparison)}g}")
    probes = probe_stages(model.built(model.designed), np.array([frequency_hz]))
    levels = "; ".join(f"{p.net} ({p.where}) {float(decibels(p.response[0])):+.1f} dB" for p in probes)
    at = format_quantity(frequency_hz, "Hz", _digits(comparison))
    return [f"Follow the signal at {at}; the fault is just before the first node that is off: {levels}."]


def _digits(comparison: Comparison) -> int:
    """Enough for a frequency to stay on its part of a narrow band."""
    low, high = comparison.model.frequency_hz[[0, -1]]
    return int(np.clip(2.9 - math.log10(1 - low / high), 3, 7))


def _name(suspect: Suspect) -> str:
    return suspect.part.ref + (f" swapped with {suspect.other.ref}" if suspect.other else "")


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
