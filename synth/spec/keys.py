"""Every design key, declared once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Literal

from synth.spec.rational import ExactComplex, Polynomial, RationalFunction

Band = Literal["lowpass", "highpass", "bandpass", "bandstop"]
Topology = Literal["auto", "ladder", "coupled", "sallen-key", "mfb", "state-variable", "textbook"]
Edges = tuple[float, ...]
"""One band edge, or (low, high)."""


@dataclass(frozen=True)
class Supply:
    """The rails against ground; `negative_v` is 0 for a single supply."""

    positive_v: float
    negative_v: float


@dataclass(frozen=True)
class Spec:
    """The design keys, read into SI units. None means that the key was left out."""

    title: str | None = None

    hs: RationalFunction | None = None
    numerator: Polynomial | None = None
    denominator: Polynomial | None = None
    zeros: tuple[ExactComplex, ...] | None = None
    poles: tuple[ExactComplex, ...] | None = None
    k: Fraction | None = None
    magnitude_squared: RationalFunction | None = None
    cascade: tuple[Spec, ...] | None = None
    scale_to_hz: float | None = None

    family: str | None = None
    m: int | None = None
    alpha: float | None = None
    between: tuple[str, str] | None = None
    blend: float | None = None
    band: Band | None = None
    order: int | None = None
    passband_hz: Edges | None = None
    ripple_db: float | None = None
    stopband_hz: Edges | None = None
    attenuation_db: float | None = None
    passband_tolerance: float | None = None
    stopband_tolerance: float | None = None
    cutoff_hz: Edges | None = None
    center_hz: float | None = None
    bandwidth_hz: float | None = None
    stop_bandwidth_hz: float | None = None
    delay_s: float | None = None
    min_delay_s: float | None = None
    margin: Literal["centered", "passband", "stopband"] = "centered"
    equalize: int | None = None
    shaping_db: tuple[float, float] = (6.0, 60.0)

    topology: Topology = "auto"
    source_ohm: float | None = None
    load_ohm: float | Literal["auto"] | None = None  # math.inf for "open"
    first: Literal["shunt", "series"] | None = None
    even_order: Literal["standard", "modified"] | None = None
    gain: float | None = None
    polarity: Literal["any", "keep"] = "any"
    impedance_ohm: float | None = None

    resistors: str = "E96"
    capacitors: str = "E12"
    inductors: str = "E12"
    resistor_tolerance: float = 0.01
    capacitor_tolerance: float = 0.05
    inductor_tolerance: float = 0.05
    distribution: Literal["uniform", "normal"] = "uniform"
    combine: int | None = None
    inventory: Path | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    opamp: str | Path | None = None  # a catalogue name or "ideal" as text, a vendor model as a Path
    gbw_hz: float | None = None
    supply: Supply | None = None
    coupling: Literal["auto", "ac", "dc"] = "auto"
    inductor_q: float | None = None
    stray_f: float | None = None
    max_error_db: float = 0.5
    trials: int = 2000
    seed: int = 1
    simulator: Literal["auto", "ngspice", "builtin"] = "auto"

    sample_rate_hz: float | None = None
    method: Literal["bilinear", "impulse", "kaiser"] = "bilinear"

    given: Mapping[str, object] = field(default_factory=dict)
    """The keys that the user gave, by their own names, as JSON values that run the design again."""
