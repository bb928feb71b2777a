"""A design at a glance, as plain text."""

from __future__ import annotations

import textwrap

from synth.circuit.model import Circuit, Stage
from synth.output.dossier import Dossier
from synth.output.places import Place, places_of, value_text
from synth.output.table import Table
from synth.output.terminal import WIDTH, check_lines, labelled, printable
from synth.output.wording import circuit_words, figure_lines, number_text, verdict_words
from synth.response.describe import describe_transfer, edge_lines

# Stands for a space at which a line must not break.
_TIE = "\N{NO-BREAK SPACE}"


def design_summary(dossier: Dossier) -> str:
    """What was designed, its stages, the verdict and the figures. Warnings are not in it."""
    record = dossier.record
    target = record.realisation.target
    lines = [" ".join(record.title.split())]
    lines += labelled("Response", [*([target.description] if record.spec.title else []), *edge_lines(target)])
    if target.family is None:
        lines += labelled("Read as", [describe_transfer(target.transfer)])
    lines += labelled("Circuit", [circuit_words(record)])
    lines += ["", *_stage_lines(dossier.circuit), ""]
    lines += [
        f"{'PASS' if dossier.passed else 'FAIL'} {verdict_words(dossier)}",
        *check_lines(dossier.checks),
        "",
    ]
    for label, words in figure_lines(dossier):
        lines += labelled(label, [words])
    for label, remarks in (("Advice", dossier.advice), ("Note", dossier.notes)):
        lines += [line for remark in remarks for line in labelled(label, [remark])]
    return printable("\n".join(lines)).rstrip()


def _stage_lines(circuit: Circuit) -> list[str]:
    """An op-amp stage has its parts under its figures; an arm's fit beside its name."""
    stages = list(enumerate(circuit.stages))
    parts = [[_place_words(place) for place in places_of(circuit.stage_parts(index))] for index, _ in stages]
    if not circuit.is_active:
        rows = [[str(i + 1), stage.title, ", ".join(parts[i]), *_figures(stage)] for i, stage in stages]
        return _aligned(rows)
    lines, indent = [], " " * (len(str(len(stages))) + 6)
    headings = _aligned([[str(index + 1), stage.title, *_figures(stage)] for index, stage in stages])
    for heading, own in zip(headings, parts, strict=True):
        tied = ", ".join(words.replace(" ", _TIE) for words in own)
        wrapped = textwrap.wrap(tied, WIDTH, initial_indent=indent, subsequent_indent=indent)
        lines += [heading, *(line.replace(_TIE, " ") for line in wrapped)]
    return lines


def _aligned(rows: list[list[str]]) -> list[str]:
    return Table([""] * len(rows[0]), rows, numeric=[0]).without_empty_columns().text().splitlines()


def _figures(stage: Stage) -> list[str]:
    figures = (
        ("f0", stage.f0_hz, "Hz"),
        ("Q", stage.q, ""),
        ("gain", stage.gain, ""),
        ("zero", stage.zero_hz, "Hz"),
    )
    return ["" if value is None else f"{name} {number_text(value, unit)}" for name, value, unit in figures]


def _place_words(place: Place) -> str:
    return place.joined(f"{part.ref} {value_text(part)}" for part in place.parts)
