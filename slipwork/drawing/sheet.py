"""The whole sheet, as an SVG file or as a page that holds it."""

import html
import textwrap
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from controller.errors import InputError
from controller.files.outputs import replacing_output
from controller.files.write import encoded
from controller.vehicle import Vehicle
from slipwork.drawing.elements import element_table
from slipwork.drawing.stick import stick_diagram
from slipwork.drawing.svg import PAPER, QUIET, Panel, legible, text_width
from slipwork.drawing.traction import traction_chart

_MARGIN, _HEADING = 28.0, 32.0
_LINE_LETTERS = 150
_PAGE = (
    '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="slipwork check">'
    '<meta name="viewport" content="width=device-width"><title>{title}</title>'
    "<style>body{{margin:0}}svg{{display:block;margin:auto;max-width:100%;height:auto}}</style>"
    "</head><body>{svg}</body></html>\n"
)


def write_sheet(path: Path, vehicle: Vehicle, facts: Sequence[str], warnings: Sequence[str], *, force: bool) -> None:
    """`facts` stand under the vehicle's name, and `warnings` at the foot."""
    if path.suffix.lower() not in (".html", ".htm", ".svg"):
        raise InputError(f"--plot ({path}) must end in .html or .svg")
    svg = _svg(_sheet(vehicle, facts, warnings))
    page = svg if path.suffix.lower() == ".svg" else _PAGE.format(title=html.escape(legible(vehicle.name)), svg=svg)
    with replacing_output(path, force=force) as scratch:
        scratch.write_bytes(encoded(page))


def _sheet(vehicle: Vehicle, facts: Sequence[str], warnings: Sequence[str]) -> Panel:
    sheet = Panel(text_width(vehicle.name, 22), 34)
    sheet.text((0, 10), vehicle.name, 22, font_weight=600)
    sheet.place(_paragraphs(facts), 0, sheet.height)
    sheet.place(_headed("Gearbox", stick_diagram(vehicle.layout)), 0, sheet.height + _MARGIN)
    table, top = _headed("Elements", element_table(vehicle)), sheet.height
    sheet.place(table, 0, top)
    for sign, direction, height in ((1, "forward", 360), (-1, "in reverse", 200)):
        if gears := [gear for gear in vehicle.gears if sign * gear.number > 0]:
            heading = f"Tractive force {direction}, at full throttle, with no losses or wheel slip"
            chart = _headed(heading, traction_chart(vehicle, gears, height))
            sheet.place(chart, table.width + 2 * _MARGIN, top)
            top += chart.height + _MARGIN / 2
    if warnings:
        sheet.place(_headed("Warnings", _paragraphs(warnings)), 0, sheet.height + _MARGIN)
    return sheet


def _headed(heading: str, body: Panel) -> Panel:
    panel = Panel()
    panel.text((0, 8), heading, 16, font_weight=600)
    panel.place(body, 0, _HEADING)
    return panel


def _paragraphs(texts: Sequence[str]) -> Panel:
    panel = Panel()
    for line in (line for text in texts for line in textwrap.wrap(text, _LINE_LETTERS)):
        panel.text((0, panel.height + 8), line, fill=QUIET)
        panel.width, panel.height = max(panel.width, text_width(line)), panel.height + 19
    return panel


def _svg(sheet: Panel) -> str:
    width, height = (f"{size + 2 * _MARGIN:.0f}" for size in (sheet.width, sheet.height))
    size = {"width": width, "height": height}
    style = {"viewBox": f"0 0 {width} {height}", "font-family": "system-ui, sans-serif"}
    framed = Panel(root=Element("svg", {"xmlns": "http://www.w3.org/2000/svg"} | size | style))
    framed.add("rect", fill=PAPER, **size)
    framed.place(sheet, _MARGIN, _MARGIN)
    return tostring(framed.root, encoding="unicode") + "\n"
