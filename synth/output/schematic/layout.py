"""A circuit laid out on pages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from synth.circuit.model import Circuit
from synth.output.schematic.blocks import is_stray, signal_blocks, support_blocks
from synth.output.schematic.ink import bounds
from synth.output.schematic.kit import Kit
from synth.output.schematic.lettering import one_line
from synth.output.schematic.model import Figure, Layout, Page
from synth.output.schematic.notes import note_figures, reading_notes
from synth.output.schematic.rows import rows_of
from synth.output.schematic.wiring import tidied

# The room on an A4 page, inside the frame and above the title block.
PAGE_WIDTH, PAGE_HEIGHT = 116, 72
# The last row may overfill a page by this much, which is then printed smaller, to save starting another.
_SQUEEZE = 10
_GAP = 3
_NARROW_NOTES, _WIDE_NOTES = 32, 52


def _boxed(figure: Figure) -> Page:
    box = bounds(figure)
    left, top = math.floor(box.left), math.floor(box.top)
    return Page(figure.moved((-left, -top)), math.ceil(box.right) - left, math.ceil(box.bottom) - top)


def _with_notes(rows: list[Page], notes: Sequence[str]) -> list[Page]:
    """Beside the last row if there is room, and else under it."""
    last, widest = rows[-1], max(row.width for row in rows)
    left = last.width + 2 * _GAP
    if widest - left >= _NARROW_NOTES:
        beside = [_boxed(piece) for piece in note_figures(notes, widest - left, PAGE_HEIGHT)]
        if len(beside) == 1 and beside[0].height <= last.height:
            figure = last.figure + beside[0].figure.moved((left, 0))
            return [*rows[:-1], Page(figure, left + beside[0].width, last.height)]
    width = min(max(widest, _WIDE_NOTES), PAGE_WIDTH)
    return rows + [_boxed(piece) for piece in note_figures(notes, width, PAGE_HEIGHT)]


def _paged(rows: Sequence[Page]) -> tuple[Page, ...]:
    pages = [rows[0]]
    for row in rows[1:]:
        page, top = pages[-1], pages[-1].height + _GAP
        if top + row.height <= PAGE_HEIGHT + _SQUEEZE * (row is rows[-1]):
            figure = page.figure + row.figure.moved((0, top))
            pages[-1] = Page(figure, max(page.width, row.width), top + row.height)
        else:
            pages.append(row)
    return tuple(replace(page, figure=tidied(page.figure)) for page in pages)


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
    figures = rows_of(signal_blocks(kit), PAGE_WIDTH, kit) + rows_of(support_blocks(kit), PAGE_WIDTH, kit)
    all_notes = [note for note in map(one_line, [*notes, *reading_notes(circuit)]) if note]
    rows = _with_notes([_boxed(figure) for figure in figures], all_notes)
    strays = tuple(part for part in circuit.parts if is_stray(part))
    return Layout(one_line(title), _subtitle(circuit), _paged(rows), strays)
