"""From the design keys to an exact LC ladder."""

from __future__ import annotations

from synth.circuit.assembly import Realisation
from synth.errors import UnrealisableError
from synth.ladder.fitting import Samples
from synth.ladder.model import Ends
from synth.ladder.selection import best_ladder
from synth.ladder.wiring import to_circuit
from synth.response.resolve import resolve_target
from synth.spec.keys import Spec


def realise_ladder(spec: Spec) -> Realisation:
    """The ladder for these keys."""
    target = resolve_target(spec)
    load = None if spec.load_ohm == "auto" else spec.load_ohm or 50.0
    source = 50.0 if spec.source_ohm is None else spec.source_ohm
    ladder = best_ladder(target, Ends(source, load, spec.first and spec.first == "shunt"))
    if ladder is None:
        raise UnrealisableError("No ladder with positive elements has this response between these ends.")
    samples = Samples.of(target.transfer)
    return Realisation(
        target, to_circuit(ladder), samples.gain(ladder.response(samples.frequency_hz)), "ladder"
    )
