"""Pieces of the plain-text summaries."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

from synth.errors import SynthError

if TYPE_CHECKING:
    from synth.verification.verdict import Check

WIDTH = 100
_LABEL_WIDTH = 10
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Without the control characters by which a title or a file's name could steer a terminal."""
    return _CONTROLS.sub(" ", text)


def labelled(label: str, paragraphs: Iterable[str]) -> list[str]:
    """Each paragraph wrapped, in a column beside the label; nothing if there is none."""
    width = WIDTH - _LABEL_WIDTH
    lines = [
        line
        for paragraph in paragraphs
        for given in paragraph.splitlines()
        for line in textwrap.wrap(given, width, break_long_words=False, break_on_hyphens=False)
    ]
    return [f"{'' if index else label:<{_LABEL_WIDTH - 1}} {line}" for index, line in enumerate(lines)]


def check_lines(checks: Iterable[Check]) -> list[str]:
    """One aligned entry per check: ok or FAIL, its name and its finding."""
    listed = list(checks)
    width = max((len(check.name) for check in listed), default=0)
    return [
        textwrap.fill(
            check.finding or " ",
            WIDTH,
            initial_indent=f"  {'ok' if check.passed else 'FAIL':<4}  {check.name:<{width}}  ",
            subsequent_indent=" " * (width + 10),
            break_long_words=False,
            break_on_hyphens=False,
        )
        or f"  {'ok' if check.passed else 'FAIL':<4}  {check.name}"
        for check in listed
    ]


def warning_text(warning: str) -> str:
    """On one line, so that a log can be searched for it."""
    return f"Warning: {warning}"


def error_words(error: Exception) -> str:
    """The cause, also of an error that synth did not raise on purpose."""
    if isinstance(error, SynthError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Lower the order or the trials."
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}."
    return (
        f"synth itself is at fault here ({type(error).__name__}: {error}). "
        "Run it again with SYNTH_DEBUG=1 set to see where."
    )


def share_text(fraction: float) -> str:
    """Rounding never turns nearly all into all, or a few into none."""
    percent = 100 * fraction
    if 1e-9 < percent < 0.05 or 99.95 <= percent < 100 - 1e-9:
        return "under 0.1%" if percent < 50 else "over 99.9%"
    return f"{percent:.1f}".removesuffix(".0") + "%"
