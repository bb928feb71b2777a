"""The layout as a schematic for KiCad 6 and later."""

from __future__ import annotations

import math
import uuid
from dataclasses import dataclass, replace

from synth.circuit.model import GROUND, Circuit
from synth.output.schematic import kicad_library as library
from synth.output.schematic.ink import caption, fields
from synth.output.schematic.kicad_library import FONT, MM_PER_UNIT, polyline, quoted, xy
from synth.output.schematic.kit import chip_of, unit_of
from synth.output.schematic.model import (
    DOWN,
    LEFT,
    RIGHT,
    UP,
    Figure,
    Flag,
    Layout,
    Point,
    Symbol,
    Text,
    wired,
)
from synth.output.schematic.tiling import cad_value, tiled
from synth.output.schematic.wiring import junctions, tidied

_FILE_VERSION = 20211123
_PAPERS_MM = {"A4": (297, 210), "A3": (420, 297), "A2": (594, 420), "A1": (841, 594), "A0": (1189, 841)}
# KiCad's own frame and title block, and a row above the drawing for the power flags, in grid units.
_LEFT, _TOP, _RIGHT, _BOTTOM = 7, 8, 6, 19
_FOOTPRINTS = {
    "R": "Resistor_SMD:R_0805_2012Metric",
    "C": "Capacitor_SMD:C_0805_2012Metric",
    "L": "Inductor_SMD:L_0805_2012Metric",
}
_LARGE_FOOTPRINTS = {
    "C": (1e-6, "Capacitor_THT:C_Rect_L7.2mm_W5.5mm_P5.00mm_FKS2_FKP2_MKS2_MKP2"),
    "L": (10e-6, "Inductor_THT:L_Radial_D10.0mm_P5.00mm_Fastron_07M"),
}
_ANGLES = {DOWN: 0, RIGHT: 90, UP: 180, LEFT: 270}
_MIRRORS = {DOWN: "", RIGHT: "", UP: " (mirror x)", LEFT: " (mirror x)"}
_JUSTIFIED = {"start": " left", "middle": "", "end": " right"}


@dataclass(frozen=True)
class _Instance:
    """A library symbol on the sheet. `shown` places its reference and value; None hides one."""

    entry: str
    at: Point
    reference: str
    value: str
    shown: tuple[Text | None, Text | None]
    pins: tuple[int, ...] = (1,)
    facing: Point = DOWN
    unit: int = 1
    footprint: str = ""
    tolerance: str = ""
    is_fitted: bool = True

    @property
    def key(self) -> str:
        return _uuid(self.reference, self.unit)


def _uuid(*names: object) -> str:
    """The same on every run, so that a board stays linked to a schematic that is written again."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr(("synth", *names))))


def _footprint(symbol: Symbol, circuit: Circuit) -> str:
    part, package = symbol.part, circuit.opamp.package
    if part.kind == "X":
        return package.footprint if package else ""
    least, large = _LARGE_FOOTPRINTS.get(part.kind, (math.inf, ""))
    return "" if not part.is_bought else large if part.value >= least else _FOOTPRINTS[part.kind]


def _part_instance(symbol: Symbol, circuit: Circuit) -> _Instance:
    part, package = symbol.part, circuit.opamp.package
    # KiCad takes a reference without a number to be unannotated.
    reference, value, unit = part.ref + "1" * (not part.ref[-1].isdigit()), symbol.value, 1
    if part.kind == "X":
        reference = chip_of(part)
        unit = len(package.units) + 1 if package and symbol.shape == "package" else unit_of(part) + 1
    elif part.ref != "Vin":
        value = cad_value(value)
    return _Instance(
        library.library_name(symbol),
        symbol.at,
        reference,
        value,
        fields(symbol),
        library.pin_numbers(symbol),
        symbol.facing,
        unit,
        _footprint(symbol, circuit),
        f"{100 * part.tolerance:g}%" if part.tolerance else "",
        part.is_bought,
    )


def _power_name(flag: Flag) -> str:
    return "GND" if flag.net == GROUND else cad_value(flag.caption).replace("−", "-")


def _power_instance(flag: Flag, number: int, first: Flag) -> _Instance:
    """`first` is the flag of this net that the library's symbol was drawn from."""
    name, shown = _power_name(flag), caption(flag) if flag.caption else None
    facing = DOWN if flag.facing == first.facing else UP
    return _Instance(name, flag.at, f"#PWR{number:03}", name, (None, shown), facing=facing)


def _property(instance: _Instance, number: int, key: str, value: str, shown: Text | None) -> str:
    """A field turns with its symbol, so a level one on a turned symbol is at 90°."""
    at = xy(shown.x, shown.y - 0.3) if shown else xy(*instance.at)
    justify = f" (justify{_JUSTIFIED[shown.anchor]})" if shown and shown.anchor != "middle" else ""
    effects = f"(effects {FONT}{justify}{'' if shown else ' hide'})"
    return f'(property "{key}" {quoted(value)} (id {number}) (at {at} {_angle(instance)}) {effects})'


def _angle(instance: _Instance) -> int:
    return 90 if instance.facing in (LEFT, RIGHT) else 0


def _symbol(instance: _Instance) -> str:
    mirror = {UP: " (mirror x)", LEFT: " (mirror y)"}.get(instance.facing, "")
    fitted = "yes" if instance.is_fitted else "no"
    properties = [
        ("Reference", instance.reference, instance.shown[0]),
        ("Value", instance.value, instance.shown[1]),
        ("Footprint", instance.footprint, None),
        ("Datasheet", "", None),
        *([("Tolerance", instance.tolerance, None)] if instance.tolerance else []),
    ]
    lines = [
        f"(symbol (lib_id {quoted(f'{library.LIBRARY}:{instance.entry}')}) "
        f"(at {xy(*instance.at)} {_angle(instance)}){mirror} (unit {instance.unit})",
        f"(in_bom {fitted}) (on_board {fitted}) (uuid {instance.key})",
        *(_property(instance, number, *each) for number, each in enumerate(properties)),
        *(f'(pin "{pin}" (uuid {_uuid(instance.reference, "pin", pin)}))' for pin in instance.pins),
    ]
    return "\n    ".join(lines) + "\n  )"


def _path(instance: _Instance) -> str:
    return (
        f'(path "/{instance.key}" (reference {quoted(instance.reference)}) (unit {instance.unit}) '
        f"(value {quoted(instance.value)}) (footprint {quoted(instance.footprint)}))"
    )


def _text(text: Text) -> str:
    # KiCad's lettering is wider than Helvetica, and a long line must not outgrow its room.
    size = f"{1.27 * text.size:.3g}"
    font = f"(font (size {size} {size}){' bold' * text.bold})"
    effects = f"(effects {font} (justify{_JUSTIFIED[text.anchor]} bottom))"
    return f"(text {quoted(text.string)} (at {xy(text.x, text.y + 0.2)} 0) {effects} (uuid {_uuid(text)}))"


def _label(flag: Flag, name: str) -> str:
    """Rails are global, as their power symbols are; other names hold on this sheet."""
    key = f"(uuid {_uuid('label', flag.at)})"
    if flag.style == "tag":
        return f"(label {quoted(name)} (at {xy(*flag.at)} 0) (effects {FONT} (justify left bottom)) {key})"
    angle, side = {RIGHT: (0, "left"), UP: (90, "left"), LEFT: (180, "right"), DOWN: (270, "right")}[
        flag.facing
    ]
    effects = f"(effects {FONT} (justify {side}))"
    return f"(global_label {quoted(name)} (shape passive) (at {xy(*flag.at)} {angle}) {effects} {key})"


def _without_losses(figure: Figure) -> Figure:
    """An inductor's loss becomes wire: as a part that is not on the board, it would cut the track."""
    losses = [
        symbol for symbol in figure.symbols if symbol.part.purpose == "parasitic" and symbol.shape == "R"
    ]
    kept = replace(figure, symbols=tuple(symbol for symbol in figure.symbols if symbol not in losses))
    for symbol in losses:
        name, value = fields(symbol)
        kept += wired(*symbol.pins.values()) + Figure(
            texts=(name, replace(value, string=cad_value(value.string)))
        )
    return tidied(kept)


def _sheet(layout: Layout) -> tuple[str, Figure]:
    """The smallest paper that holds every page, and the figure on it."""
    columns = range(1, math.isqrt(len(layout.pages)) + 2)
    sheets = [tiled(layout, count) for count in columns]
    sizes = [
        ((s.width + _LEFT + _RIGHT) * MM_PER_UNIT, (s.height + _TOP + _BOTTOM) * MM_PER_UNIT) for s in sheets
    ]
    for name, (width, height) in _PAPERS_MM.items():
        for sheet, size in zip(sheets, sizes, strict=True):
            if size[0] <= width and size[1] <= height:
                return f'"{name}"', sheet.figure.moved((_LEFT, _TOP))
    return f'"User" {sizes[-1][0]:.0f} {sizes[-1][1]:.0f}', sheets[-1].figure.moved((_LEFT, _TOP))


def _entries(figure: Figure, rails: dict[str, Flag], circuit: Circuit) -> list[str]:
    examples = {library.library_name(s): s for s in figure.symbols if s.shape != "package"}
    supply = next((symbol for symbol in figure.symbols if symbol.shape == "package"), None)
    entries = [
        library.opamp_entry(s, supply, circuit.opamp.package) if s.shape == "opamp" else library.part_entry(s)
        for s in examples.values()
    ]
    entries += [library.power_entry(flag, _power_name(flag)) for flag in rails.values()]
    return [*entries, library.power_flag_entry()]


def write_kicad(layout: Layout, circuit: Circuit) -> str:
    """One sheet that needs no library. Sources and terminations are on it, but not on the board."""
    paper, figure = _sheet(layout)
    figure = _without_losses(figure)
    powers = [flag for flag in figure.flags if flag.style in ("ground", "rail")]
    rails = {flag.net: flag for flag in reversed(powers)}
    instances = [_part_instance(symbol, circuit) for symbol in figure.symbols]
    instances += [_power_instance(flag, number, rails[flag.net]) for number, flag in enumerate(powers, 1)]
    instances += [
        _Instance(library.POWER_FLAG, flag.at, f"#FLG{number:02}", library.POWER_FLAG, (None, None))
        for number, flag in enumerate(rails.values(), 1)
    ]
    names = {net: _power_name(flag) for net, flag in rails.items()}
    items = [
        f"(uuid {_uuid('sheet')})",
        f"(paper {paper})",
        f"(title_block (title {quoted(layout.title)}) (comment 1 {quoted(layout.subtitle)}))",
        "\n    ".join(["(lib_symbols", *_entries(figure, rails, circuit)]) + "\n  )",
        *(
            f"(junction (at {xy(*at)}) (diameter 0) (color 0 0 0 0) (uuid {_uuid(at)}))"
            for at in junctions(figure)
        ),
        *(f"(wire {polyline(wire)} (uuid {_uuid(wire)}))" for wire in figure.wires),
        *map(_text, figure.texts),
        *(_label(flag, names.get(flag.net, flag.net)) for flag in figure.flags if flag not in powers),
        *map(_symbol, instances),
        '(sheet_instances (path "/" (page "1")))',
        "\n    ".join(["(symbol_instances", *map(_path, instances)]) + "\n  )",
    ]
    return "\n  ".join([f"(kicad_sch (version {_FILE_VERSION}) (generator synth)", *items]) + "\n)\n"
