"""H(s) from typed numbers, which count as exact: factors stay factors and repeated roots stay repeated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import flint
import mpmath

from synth.errors import InputError
from synth.response.precise import Mp, PreciseRoots, polynomial_roots, to_mp
from synth.response.transfer import TransferFunction
from synth.spec.rational import ExactComplex, Polynomial, RationalFunction


@dataclass(frozen=True)
class Factored:
    """constant·∏numerator/∏denominator in monic irreducible factors, counted, with none in common."""

    constant: Fraction
    numerator: Counter[Polynomial]
    denominator: Counter[Polynomial]
    cancelled: Counter[Polynomial]

    def transfer(self) -> TransferFunction:
        """The function of s, able to give its roots at any precision."""
        return TransferFunction.from_recipe(
            lambda: PreciseRoots(roots_of(self.numerator), roots_of(self.denominator), to_mp(self.constant))
        )


def factor(function: RationalFunction) -> Factored:
    """Factor over the rationals, and cancel what the two sides share."""
    (top, numerator), (bottom, denominator) = map(_irreducible, (function.numerator, function.denominator))
    if bottom == 0:
        raise InputError("The denominator is zero. Check its coefficients.")
    if top * function.constant == 0:
        raise InputError("The response is zero at every frequency. Check the numerator and `k`.")
    shared = numerator & denominator
    return Factored(function.constant * top / bottom, numerator - shared, denominator - shared, shared)


def roots_of(factors: Counter[Polynomial]) -> tuple[Mp, ...]:
    """Every root at mpmath's working precision, a repeated one as often as it occurs."""
    return tuple(root for each in factors.elements() for root in _remembered_roots(each, mpmath.mp.prec))


def degree(factors: Counter[Polynomial]) -> int:
    """The degree of the product."""
    return sum(len(each) - 1 for each in factors.elements())


def root_factors(name: str, roots: Sequence[ExactComplex]) -> tuple[tuple[Polynomial, ...], bool]:
    """Real factors with these roots, and whether conjugates had to be added."""
    one = Fraction(1)
    upper, lower = (Counter((re, abs(im)) for re, im in roots if im * side > 0) for side in (1, -1))
    if upper != lower and upper and lower:
        re, im = next(iter((upper - lower) + (lower - upper)))
        raise InputError(
            f"`{name}` has {float(re):g} ± {float(im):g}j with one sign only. A real circuit has complex "
            "roots in conjugate pairs: list both of every pair, or one of each."
        )
    pairs = tuple((one, -2 * re, re * re + im * im) for re, im in (upper or lower).elements())
    return tuple((one, -re) for re, im in roots if im == 0) + pairs, upper != lower


@lru_cache(maxsize=256)
def _remembered_roots(polynomial: Polynomial, precision_bits: int) -> tuple[Mp, ...]:
    return tuple(polynomial_roots(polynomial))


def _irreducible(polynomials: Iterable[Polynomial]) -> tuple[Fraction, Counter[Polynomial]]:
    constant, found = Fraction(1), Counter[Polynomial]()
    for polynomial, repeats in Counter(polynomials).items():
        constant *= next((value for value in polynomial if value), Fraction(0)) ** repeats
        exact = flint.fmpq_poly([flint.fmpq(c.numerator, c.denominator) for c in reversed(polynomial)])
        for each, count in exact.factor()[1]:
            rising = [Fraction(int(c.p), int(c.q)) for c in each.coeffs()]
            found[tuple(value / rising[-1] for value in reversed(rising))] += count * repeats
    return constant, found
