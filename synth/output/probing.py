"""What a probe finds along the built circuit: each stage's response, and the bring-up table's levels."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from synth.arrays import ComplexArray, FloatArray, decibels
from synth.circuit.model import INPUT, Circuit
from synth.circuit.solver import nodal_equations
from synth.output.bom import package_of
from synth.output.record import DesignRecord

_MOST_TEST_FREQUENCIES = 6
# A bench instrument reads nothing useful further below the passband than this.
_MEASURABLE_DB = 60.0


@dataclass(frozen=True)
class Probe:
    """One stage's output: where it is, and its volts per volt at `vin` and at the stage's own input."""

    stage: int
    net: str
    where: str
    response: ComplexArray
    own_response: ComplexArray


def probe_stages(circuit: Circuit, frequency_hz: FloatArray) -> list[Probe]:
    """One probe per net along the signal's way; a ladder's shunt arm shares its neighbour's."""
    equations = nodal_equations(circuit)
    volts = equations.solve(frequency_hz)
    probes = {}
    for index, stage in enumerate(circuit.stages):
        net = stage.nodes["out"]
        before, after = (volts[:, equations.index[name]] for name in (stage.nodes["in"], net))
        own = np.divide(after, before, out=np.zeros_like(after), where=np.abs(before) > 1e-200)
        if net != INPUT:
            probes[net] = Probe(index + 1, net, _where(circuit, index, net), after, own)
    return list(probes.values())


def bring_up_hz(record: DesignRecord) -> FloatArray:
    """A few frequencies that tell much: the passband's middle and edges, then the slopes beside it."""
    target, verification = record.realisation.target, record.verification
    frequency_hz, level_db = verification.frequency_hz, decibels(verification.built.response)
    corners_hz = np.abs(np.r_[target.transfer.poles, target.transfer.zeros]) / (2 * np.pi)
    corners_hz = corners_hz[corners_hz > 0] if corners_hz.any() else np.ravel(target.passbands_hz)
    wanted, relative_db = [], level_db - level_db.max()
    for low, high in target.passbands_hz:
        # The open end of a band is no edge.
        edges = [edge for edge in (low, high) if corners_hz.min() / 9.9 < edge < corners_hz.max() * 9.9]
        inside = math.sqrt(low * high)
        if len(edges) == 1 and target.band in ("lowpass", "highpass", "bandstop"):
            inside = edges[0] / 5 if edges[0] == high else edges[0] * 5
        wanted += [inside, *edges]
    if target.mask:
        swept = [edge for span in target.mask.stopbands_hz for edge in span]
        wanted += [f for f in swept if np.interp(f, frequency_hz, relative_db) > -_MEASURABLE_DB - 20][:2]
    for depth_db in (20, 40, 3):
        crossings = np.flatnonzero(np.diff(relative_db > -depth_db))
        wanted += frequency_hz[crossings[[0, -1]] if len(crossings) else []].tolist()
    low, high = target.passbands_hz[0][0], target.passbands_hz[-1][1]
    wanted += np.geomspace(low, high, 4).tolist()
    # Enough digits to tell a narrow band's edges from its middle, and no more.
    sharpest = np.min(np.abs(np.cos(np.angle(target.transfer.poles))), initial=1.0)
    digits = int(np.clip(2.5 - np.log10(max(sharpest, 1e-9)), 3, 8))
    rounded = dict.fromkeys(float(f"{value:.{digits}g}") for value in wanted)
    return np.sort(list(rounded)[:_MOST_TEST_FREQUENCIES])


def _where(circuit: Circuit, index: int, net: str) -> str:
    package = circuit.opamp.package
    for part in circuit.stage_parts(index):
        if part.kind == "X" and part.nodes[4] == net:
            unit = "ABCD".index(part.ref.removeprefix(package_of(part.ref)) or "A")
            return f"{part.ref} pin {package.units[unit][2]}" if package else f"{part.ref} output"
    touching = [
        p.ref for p in circuit.parts if net in p.nodes[:2] and p.purpose not in ("parasitic", "source")
    ]
    return "joint of " + ", ".join(touching)
