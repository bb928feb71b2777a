"""Warnings about values that are right but cannot be wound or bought."""

from __future__ import annotations

from collections.abc import Iterator

from synth.circuit.model import UNITS, Circuit, Part
from synth.spec.formatting import format_quantity

# Below these a part is lost in the strays of its own leads; above, it is lossy and bulky.
BUILDABLE = {"L": (2e-9, 10.0), "C": (0.5e-12, 1e-3)}
# Inductors further apart than this cannot all have a useful Q, clear of self-resonance, in one band.
_MOST_INDUCTOR_SPREAD = 1000.0


def unbuildable_warnings(circuit: Circuit, coupled_would_help: bool) -> tuple[str, ...]:
    """At most one warning, naming the worst values and what would improve them."""
    faults = list(_faults(circuit))
    if not faults:
        return ()
    remedy = (
        'topology = "coupled" gives a narrow band equal inductors of a handy size.'
        if coupled_would_help
        else "Other `source` and `load` resistances scale every value; a less extreme response evens them out."
    )
    return (f"These values are hard to build: {'; '.join(faults)}. {remedy}",)


def _faults(circuit: Circuit) -> Iterator[str]:
    for kind, (least, most) in BUILDABLE.items():
        parts = sorted((part for part in circuit.parts if part.kind == kind), key=lambda part: part.value)
        if not parts:
            continue
        smallest, largest = parts[0], parts[-1]
        if smallest.value < least:
            yield f"{_named(smallest)} is no more than the strays of a board"
        if largest.value > most:
            yield f"{_named(largest)} would be bulky and lossy"
        if kind == "L" and largest.value > _MOST_INDUCTOR_SPREAD * smallest.value:
            yield f"{_named(largest)} is {largest.value / smallest.value:,.0f} times {_named(smallest)}"


def _named(part: Part) -> str:
    return f"{part.ref} ({format_quantity(part.value, UNITS[part.kind], 3)})"
