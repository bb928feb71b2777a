"""Numbers as engineers write them."""

import math

_PREFIXES = dict(zip(range(-15, 15, 3), ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"], strict=True))


def format_quantity(value: float, unit: str = "", digits: int = 4) -> str:
    """4700, "Ω" gives "4.7 kΩ": at most `digits` significant digits, with an SI prefix."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g} {unit}".strip()
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    exponent = int(power) // 3 * 3
    if exponent not in _PREFIXES:
        return f"{value:.{digits}g} {unit}".strip()
    scaled = float(mantissa) * 10 ** (int(power) - exponent)
    return f"{scaled:.{max(digits, 3)}g} {_PREFIXES[exponent]}{unit}".strip()


def format_yield(fraction: float) -> str:
    """Whole percents, and a decimal near either end so that a few builds never read as none or all."""
    if 0 < fraction < 0.01 or 0.99 < fraction < 1:
        return f"{min(max(fraction, 0.001), 0.999):.1%}"
    return f"{fraction:.0%}"
