"""The substitution that takes a lowpass prototype to its band."""

from __future__ import annotations

from dataclasses import dataclass

import mpmath

from synth.response.precise import Mp, PreciseRoots
from synth.response.transfer import TransferFunction
from synth.spec.keys import Band


@dataclass(frozen=True)
class BandMap:
    """The prototype's s becomes s/B, B/s, (s² + ω0²)/(B·s) or B·s/(s² + ω0²).

    B is `width_rad_s`: where 1 rad/s of the prototype lands (lowpass, highpass), or the distance
    between its two images (bandpass, bandstop). ω0 is `center_rad_s`.
    """

    band: Band
    width_rad_s: float
    center_rad_s: float = 0.0

    def apply(self, prototype: TransferFunction) -> TransferFunction:
        """The prototype with the substitution made."""

        def recipe() -> PreciseRoots:
            roots = prototype.precise_roots()
            if self.band in ("highpass", "bandstop"):
                roots = _inverted(roots)
            width, excess = mpmath.mpf(self.width_rad_s), len(roots.poles) - len(roots.zeros)
            zeros, poles = (tuple(root * width for root in each) for each in (roots.zeros, roots.poles))
            if self.band in ("bandpass", "bandstop"):
                zeros = self._split(zeros) + _at_origin(excess)
                poles = self._split(poles) + _at_origin(-excess)
            return PreciseRoots(zeros, poles, roots.k * width**excess)

        return TransferFunction.from_recipe(recipe)

    def _split(self, roots: tuple[Mp, ...]) -> tuple[Mp, ...]:
        """Both solutions of s² − root·s + ω0² = 0, for each root."""
        center = mpmath.mpf(self.center_rad_s)
        offsets = [mpmath.sqrt(mpmath.mpc(root * root / 4 - center * center)) for root in roots]
        return tuple(
            root / 2 + side * offset for root, offset in zip(roots, offsets, strict=True) for side in (1, -1)
        )


def _inverted(roots: PreciseRoots) -> PreciseRoots:
    """H(1/s)."""
    excess = len(roots.poles) - len(roots.zeros)
    zeros, poles = ([root for root in each if root != 0] for each in (roots.zeros, roots.poles))
    k = roots.k * mpmath.fprod(-zero for zero in zeros) / mpmath.fprod(-pole for pole in poles)
    return PreciseRoots(
        tuple(1 / zero for zero in zeros) + _at_origin(excess),
        tuple(1 / pole for pole in poles) + _at_origin(-excess),
        mpmath.re(k),
    )


def _at_origin(count: int) -> tuple[Mp, ...]:
    return (mpmath.mpc(0),) * count
