"""What a real op amp does to the response above the judged ranges."""

from __future__ import annotations

import numpy as np

from synth.arrays import HALF_POWER_DB, ComplexArray, FloatArray, decibels
from synth.circuit.model import Circuit
from synth.response.grid import within
from synth.response.requirement import Requirement
from synth.spec.formatting import format_quantity

# Without a mask, a stopband that comes back above this is worth a warning.
_DEEP_ENOUGH_DB = 60.0
_CLEAR_RISE_DB = 6.0


def stopband_warnings(
    circuit: Circuit, requirement: Requirement, frequency_hz: FloatArray, built: ComplexArray
) -> list[str]:
    """Where the loop gain has gone, the signal leaks through the op amp's output resistance."""
    if circuit.opamp.is_ideal:
        return []
    level_db, theory_db, above = _from_peak(requirement, frequency_hz, built)
    lowest_so_far_db = np.minimum.accumulate(np.where(above, level_db, np.inf))
    # A null of the theory's own is followed by a rise too, but not to above the theory.
    risen = above & (level_db > np.maximum(lowest_so_far_db, theory_db) + _CLEAR_RISE_DB)
    if not risen.any():
        return []
    worst = int(np.argmax(np.where(risen, level_db, -np.inf)))
    if level_db[worst] < -(requirement.mask.attenuation_db if requirement.mask else _DEEP_ENOUGH_DB):
        return []
    remedy = "A faster op amp, or a passive RC lowpass after the filter, would hold it down."
    if any(stage.kind in ("sallen-key-lowpass", "sallen-key-bandpass") for stage in circuit.stages):
        remedy = 'Sallen-Key stages leak through their feedback path; topology = "mfb" would do better.'
    reached = f"{level_db[worst]:.0f} dB at {format_quantity(frequency_hz[worst], 'Hz', 2)}"
    return [f"The stopband comes back up to {reached}, where H(s) is at {theory_db[worst]:.0f} dB. {remedy}"]


def roll_off_notes(
    circuit: Circuit, requirement: Requirement, frequency_hz: FloatArray, built: ComplexArray
) -> list[str]:
    """Where a passband that is open at the top really ends."""
    transfer = requirement.transfer
    if circuit.opamp.is_ideal or len(transfer.zeros) < len(transfer.poles):
        return []
    level_db, theory_db, above = _from_peak(requirement, frequency_hz, built)
    fallen = above & (level_db < theory_db - HALF_POWER_DB)
    if theory_db[-1] < -2 * HALF_POWER_DB or not fallen.any():
        return []
    end = format_quantity(frequency_hz[np.argmax(fallen)], "Hz", 2)
    return [f"The op amp ends the passband at about {end}, where the response is 3 dB below H(s)."]


def _from_peak(
    requirement: Requirement, frequency_hz: FloatArray, built: ComplexArray
) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """Both levels, each from its own peak in the passbands, and which points lie above those."""
    passbands_hz = requirement.mask.passbands_hz if requirement.mask else requirement.match_hz
    inside = within(frequency_hz, passbands_hz)
    level_db, theory_db = decibels(built), requirement.transfer.level_db(frequency_hz)
    above = frequency_hz > max(high for _, high in passbands_hz)
    return level_db - level_db[inside].max(), theory_db - theory_db[inside].max(), above
