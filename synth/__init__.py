"""Analog filter synthesis: from H(s) or a specification to a circuit verified in ngspice.

The names in `__all__` are the public API. Each is loaded on first use, so that importing is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from synth.circuit.model import Circuit, Part, Stage
    from synth.commands.analyze import analyze
    from synth.commands.compare import compare
    from synth.commands.design import DesignResult, design
    from synth.commands.digital import digital
    from synth.commands.doctor import doctor
    from synth.commands.verify import verify
    from synth.errors import InputError, SimulatorError, SynthError, UnrealisableError
    from synth.output.folder import Saved
    from synth.response.transfer import TransferFunction

__version__ = "0.1.0"

__all__ = [
    "Circuit",
    "DesignResult",
    "InputError",
    "Part",
    "Saved",
    "SimulatorError",
    "Stage",
    "SynthError",
    "TransferFunction",
    "UnrealisableError",
    "analyze",
    "compare",
    "design",
    "digital",
    "doctor",
    "verify",
]

_HOMES = {
    **dict.fromkeys(["Circuit", "Part", "Stage"], "circuit.model"),
    **dict.fromkeys(["InputError", "SimulatorError", "SynthError", "UnrealisableError"], "errors"),
    "DesignResult": "commands.design",
    "Saved": "output.folder",
    "TransferFunction": "response.transfer",
    **{name: f"commands.{name}" for name in ("analyze", "compare", "design", "digital", "doctor", "verify")},
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'synth' has no attribute {name!r}")
        return getattr(import_module(f"synth.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
