"""A circuit laid out on pages."""

from __future__ import annotations

import math
from collections.abc import Sequence

from synth.circuit.model import GROUND, MID_RAIL, Circuit, Part
from synth.output.schematic.blocks import is_stray, signal_blocks, support_blocks
from synth.output.schematic.ink import bounds
from synth.output.schematic.kit import Kit
from synth.output.schematic.lettering import one_line, wrapped
from synth.output.schematic.model import Figure, Layout, Page, Text
from synth.output.schematic.rows import HEADING_SIZE, rows_of
from synth.output.schematic.wiring import tidied
from synth.spec.formatting import format_quantity

# The room on an A4 page, inside the frame and above the title block.
PAGE_WIDTH, PAGE_HEIGHT = 116, 72
_ROW_GAP = 3
_NOTE_PITCH = 1.5
_LEAST_NOTE_WIDTH = 60


def _stray_note(strays: Sequence[Part]) -> str:
    places = (
        f"{part.ref} ({format_quantity(part.value, 'F')} at {part.nodes[part.nodes[0] == GROUND]})"
        for part in strays
    )
    return f"Allowed for but not drawn, the board's capacitance to ground: {', '.join(places)}."


def _own_notes(circuit: Circuit) -> list[str]:
    """How to read the drawing."""
    losses = any(part.purpose == "parasitic" and not is_stray(part) for part in circuit.parts)
    notes = [
        "Grey parts are not fitted: they stand for what the filter is connected to"
        + (", and for the loss in its inductors." if losses else ".")
    ]
    if any(MID_RAIL in part.nodes for part in circuit.parts):
        notes.append(f"{MID_RAIL} is the mid-rail, at half the supply. Do not join it to ground.")
    if any(part.purpose == "decoupling" for part in circuit.parts):
        notes.append("Put each decoupling capacitor close to the supply pin of its op amp.")
    strays = [part for part in circuit.parts if is_stray(part)]
    return [*notes, _stray_note(strays)] if strays else notes


def _note_rows(notes: Sequence[str], width: float) -> list[Figure]:
    """Numbered notes, in pieces short enough to start a page."""
    lines = [[Text(0, 0, "Notes", size=HEADING_SIZE, bold=True)]]
    for number, note in enumerate(notes, 1):
        first, *rest = wrapped(note, width - 3)
        lines += [[Text(0, 0, f"{number}."), Text(2.2, 0, first)], *([Text(2.2, 0, line)] for line in rest)]
    most = int(PAGE_HEIGHT / _NOTE_PITCH) - 1
    pieces = (enumerate(lines[start : start + most]) for start in range(0, len(lines), most))
    return [
        Figure(texts=tuple(text.moved((0, _NOTE_PITCH * down)) for down, line in piece for text in line))
        for piece in pieces
    ]


def _paged(rows: Sequence[Figure]) -> tuple[Page, ...]:
    pages: list[Page] = []
    for row in rows:
        box = bounds(row)
        left, top = math.floor(box.left), math.floor(box.top)
        width, height = math.ceil(box.right) - left, math.ceil(box.bottom) - top
        if pages and pages[-1].height + _ROW_GAP + height <= PAGE_HEIGHT:
            page = pages.pop()
            y = page.height + _ROW_GAP
            pages.append(Page(page.figure + row.moved((-left, y - top)), max(page.width, width), y + height))
        else:
            pages.append(Page(row.moved((-left, -top)), width, height))
    return tuple(Page(tidied(page.figure), page.width, page.height) for page in pages)


def _subtitle(circuit: Circuit) -> str:
    """What to buy, in brief."""
    nouns = {"X": "op amp", "R": "resistor", "L": "inductor", "C": "capacitor"}
    counts = {
        noun: sum(p.kind == kind and p.is_bought for p in circuit.parts) for kind, noun in nouns.items()
    }
    return ", ".join(f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)


def lay_out(circuit: Circuit, title: str, notes: Sequence[str] = ()) -> Layout:
    """The signal path from left to right, then supplies and spare amplifiers, then the notes."""
    kit = Kit(circuit)
    rows = rows_of(signal_blocks(kit), PAGE_WIDTH, kit) + rows_of(support_blocks(kit), PAGE_WIDTH, kit)
    widest = max(box.right - box.left for box in map(bounds, rows))
    all_notes = [note for note in map(one_line, [*notes, *_own_notes(circuit)]) if note]
    rows += _note_rows(all_notes, min(max(widest, _LEAST_NOTE_WIDTH), PAGE_WIDTH))
    strays = tuple(part for part in circuit.parts if is_stray(part))
    return Layout(one_line(title), _subtitle(circuit), _paged(rows), strays)
