"""The layout as PDF, on A4 pages that also print whole on US Letter."""

from __future__ import annotations

import io

from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from synth.output.schematic.frame import framed, framed_size
from synth.output.schematic.ink import BLACK, DOT_RADIUS, GREY, Ink
from synth.output.schematic.lettering import font_name, text_box
from synth.output.schematic.model import Layout, Text

_PAPER = landscape(A4)
_ROOM = 269 * mm, 190 * mm
_LARGEST_UNIT = 3.4 * mm
_ROUND = 1


def _draw_text(canvas: Canvas, text: Text) -> None:
    canvas.setFillColor(GREY if text.muted else BLACK)
    canvas.setFont(font_name(text.bold), text.size)
    canvas.drawString(text_box(text).left, -text.y, text.string)


def _draw(canvas: Canvas, ink: Ink) -> None:
    canvas.setLineCap(_ROUND)
    canvas.setLineJoin(_ROUND)
    for width, muted in dict.fromkeys((stroke.width, stroke.muted) for stroke in ink.strokes):
        path = canvas.beginPath()
        for (x, y), *rest in (s.points for s in ink.strokes if (s.width, s.muted) == (width, muted)):
            path.moveTo(x, -y)
            for x, y in rest:
                path.lineTo(x, -y)
        canvas.setLineWidth(width)
        canvas.setStrokeColor(GREY if muted else BLACK)
        canvas.drawPath(path)
    for x, y in ink.dots:
        canvas.circle(x, -y, DOT_RADIUS, stroke=0, fill=1)
    for text in ink.texts:
        _draw_text(canvas, text)


def write_pdf(layout: Layout) -> bytes:
    """The same bytes for the same layout. All pages have one scale, the largest at which each fits."""
    file = io.BytesIO()
    canvas = Canvas(file, _PAPER, invariant=True, pageCompression=True)
    canvas.setTitle(layout.title)
    canvas.setCreator("synth")
    canvas.setAuthor("")
    canvas.setSubject(layout.subtitle)
    sizes = [framed_size(page) for page in layout.pages]
    unit = min(_LARGEST_UNIT, *(min(_ROOM[0] / width, _ROOM[1] / height) for width, height in sizes))
    for index in range(len(layout.pages)):
        canvas.translate((_PAPER[0] - _ROOM[0]) / 2, (_PAPER[1] + _ROOM[1]) / 2)
        canvas.scale(unit, unit)
        _draw(canvas, framed(layout, index, round(_ROOM[0] / unit, 6), round(_ROOM[1] / unit, 6)))
        canvas.showPage()
    canvas.save()
    return file.getvalue()
