"""The built-in solver's step and impulse responses."""

from __future__ import annotations

import math

import numpy as np

from synth.arrays import FloatArray
from synth.circuit.model import OUTPUT, Circuit
from synth.circuit.solver import nodal_equations

# The span is cut into 2^22 steps, and crossed by squaring the matrix of one.
_DOUBLINGS = 22
# The (1, 2) Padé approximant of exp(z) is 2·Re(residue/(pole − z)). It is third order, and it
# sends the infinitely fast modes of a singular C to zero within these few steps.
_PADE_POLE = complex(2, math.sqrt(2))
_PADE_RESIDUE = complex(-1, 5 / math.sqrt(2))
_SETTLING_STEPS = 4


def time_responses(circuit: Circuit, time_s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The output after a 1 V step at t = 0, and its slope: the impulse response, less any impulse."""
    equations = nodal_equations(circuit)
    step_s = float(time_s.max()) / (2**_DOUBLINGS - 1)
    # The input joins the unknowns as one more, which never changes.
    g, c = (np.pad(matrix, (0, 1)) for matrix in (equations.conductance, equations.capacitance / step_s))
    g[:-1, -1], c[-1, -1] = -equations.drive, 1.0
    stores = np.flatnonzero(c.any(axis=0))
    matrix = _PADE_POLE * c + g
    scale = 1 / np.abs(matrix).max(axis=1, keepdims=True)
    advance = 2 * (_PADE_RESIDUE * np.linalg.solve(matrix * scale, c[:, stores] * scale)).real
    output, power = advance[equations.index[OUTPUT]], advance[stores]
    slope = (output @ power - output) / step_s

    counts = np.maximum(np.rint(time_s / step_s).astype(int) - 1, _SETTLING_STEPS)
    states = np.zeros((len(stores), len(time_s)))
    states[-1] = 1.0
    for bit in range(_DOUBLINGS):
        chosen = (counts >> bit) & 1 == 1
        states[:, chosen] = power @ states[:, chosen]
        power = power @ power
    return output @ states, slope @ states
