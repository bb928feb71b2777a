"""The Tow-Thomas biquad: a lossy integrator (a), an inverter (b) and an integrator (c) in a ring.

Feeding the input to their summing nodes makes the numerator. With the ring's parts at 1, R1 = Q,
G for conductances and D = s² + s/Q + 1:

    a = −(C3·s² + G4·s + G6 − G5)/D      b = −a − G6      c = −(b + G5)/s

The output at b needs resistors only (Fleischer and Tow). The output at a, with C3, has a null that no
tolerance can fill, and any zeros in the left half plane.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from synth.active.stages.base import (
    Brief,
    Design,
    StageKind,
    absorb_in_resistors,
    conductance,
    difference,
    part,
)
from synth.circuit.assembly import Element


def _scales(brief: Brief, output: str, c3: float, g4: float, g5: float, g6: float) -> dict[str, float]:
    """The factor on each op amp's output that keeps its peak within that of the stage's output."""
    s = 2j * np.pi * brief.frequency_hz / brief.section.unit_rad_s
    a = -(c3 * s * s + g4 * s + g6 - g5) / (s * s + s / brief.section.q + 1)
    # From the lossy integrator's node, since −(b + G5)/s cancels near DC.
    c = -a * (s + 1 / brief.section.q) - g4 - s * c3
    peaks = {node: float(np.abs(v * brief.drive).max()) for node, v in (("a", a), ("b", -a - g6), ("c", c))}
    return {node: min(1.0, peaks[output] / peak) for node, peak in peaks.items()}


def _wiring(brief: Brief, output: str, sign: int, feeds: tuple[float, float, float, float]) -> Design:
    c3, g4, g5, g6 = feeds
    scale = _scales(brief, output, *feeds)
    a, b, c = ("out" if node == output else node for node in "abc")
    lossy = (
        *conductance("R4", "in", "n1", g4 * scale["a"]),
        *(part("C3", "in", "n1", c3) if c3 else ()),
        *part("R3", c, "n1", scale["c"] / scale["a"]),
        *part("R1", "n1", a, brief.section.q),
        *part("C1", "n1", a, 1),
        Element("U1", ("0", "n1", a)),
    )
    inverter = (
        *conductance("R6", "in", "n2", g6 * scale["b"]),
        *part("R7", a, "n2", scale["a"] / scale["b"]),
        *part("R8", "n2", b, 1),
        Element("U2", ("0", "n2", b)),
    )
    integrator = (
        *conductance("R5", "in", "n3", g5 * scale["c"]),
        *part("R2", b, "n3", scale["b"] / scale["c"]),
        *part("C2", "n3", c, 1),
        Element("U3", ("0", "n3", c)),
    )
    # The op amp that drives the output comes last, as it is drawn.
    elements = integrator + lossy + inverter if output == "b" else inverter + integrator + lossy
    kind = "tow-thomas" if output == "b" else "tow-thomas-feedforward"
    return Design(kind, elements, sign, (("R6", "R7", "R8"),), None if c3 else absorb_in_resistors)


def designs(brief: Brief) -> Iterator[Design]:
    """Both outputs and both signs, as far as the parts come out positive."""
    section = brief.section
    if not section.is_biquad:
        return
    for sign in (-1, 1):
        squared, linear, constant = (-sign * brief.gain * each for each in section.numerator)
        g4 = difference(squared / section.q, linear)
        if min(squared, g4, constant) >= 0:
            yield _wiring(brief, "b", sign, (0, g4, constant, squared))
        if min(squared, linear) >= 0:
            yield _wiring(brief, "a", sign, (squared, linear, max(0, -constant), max(0, constant)))


KIND = StageKind("Tow-Thomas", "state-variable", designs)
