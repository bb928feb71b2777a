"""A netlist can run shell commands. Every deck passes through here before ngspice sees it."""

from __future__ import annotations

import re

from synth.errors import InputError

_UNPRINTABLE = re.compile(r"[^ -~]")


def circuit_lines(text: str) -> list[str]:
    """The lines in ASCII, with `.control` blocks and comments blanked to "*", so line numbers hold.

    Comments go because ngspice runs those that begin with `*#`, and takes any line with an odd first
    character for one.
    """
    lines, in_control = [], False
    for raw in text.splitlines():
        line = _UNPRINTABLE.sub(" ", raw.replace("µ", "u").replace("μ", "u")).strip()
        lowered = line.lower()
        in_control = in_control or lowered.startswith(".control")
        is_card = re.match(r"[a-z.+]", lowered) and not in_control
        lines.append(line.replace("`", "'") if is_card else "*")
        in_control = in_control and not lowered.startswith(".endc")
    return lines


def inert_deck(deck: str) -> str:
    """The same circuit with no way to run a command. The first line is a title, whatever it says."""
    lines = ["* deck", *circuit_lines("\n".join(deck.splitlines()[1:]))]
    for number, line in enumerate(lines, 1):
        if line.lower().startswith((".inc", ".lib")):
            raise InputError(
                f"Line {number} reads another file ({line}). Paste that file's text in its place."
            )
    if not any(line.lower().split()[0] == ".end" for line in lines):
        lines.append(".end")
    return "\n".join(lines) + "\n"
