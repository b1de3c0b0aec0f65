"""The table of elements: which of them each gear closes."""

from controller.vehicle import Vehicle
from slipwork.drawing.svg import INK, PAPER, QUIET, RULE, Panel, Point, shortened, text_width

_ROW, _COLUMN, _FIGURE = 23.0, 34.0, 62.0
_MARKS = {"closed": "closed", "launch": "closed; slips to move off", "lockup": "may close"}


def element_table(vehicle: Vehicle) -> Panel:
    layout, panel = vehicle.layout, Panel()
    clutches = [clutch for clutch in layout.clutches if clutch.role in ("gear", "lockup")]
    left = max(text_width(shortened(gear.name)) for gear in layout.gears) + 36
    longest = max(text_width(shortened(clutch.name)) for clutch in clutches)
    upright = longest < _COLUMN
    top, figures = 24 if upright else 0.8 * longest + 22, left + _COLUMN * len(clutches)
    panel.width = figures + 3 * _FIGURE
    places = {clutch: left + _COLUMN * (column + 0.5) for column, clutch in enumerate(clutches)}
    for clutch, x in places.items():
        turn = f"rotate({0 if upright else -50} {x:.0f} {top - 12:.0f})"
        panel.name((x, top - 12), clutch.name, anchor="middle" if upright else "start", transform=turn)
    for column, heading in enumerate(("ratio", "step", "km/h"), 1):
        panel.text((figures + _FIGURE * column, top - 12), heading, anchor="end", fill=QUIET)
    used = set()
    for row, gear in enumerate(layout.gears):
        y, first = top + _ROW * (row + 0.5), abs(gear.number) == 1
        panel.line((0, y - _ROW / 2), (panel.width, y - _ROW / 2), colour=INK if first else RULE, width=1)
        panel.name((0, y), gear.name)
        for clutch, x in places.items():
            if clutch.index in gear.clutches or clutch.role == "lockup":
                kind = (
                    "lockup"
                    if clutch.role == "lockup"
                    else "launch"
                    if clutch is layout.launch_clutch(gear)
                    else "closed"
                )
                used.add(kind)
                _mark(panel, (x, y), kind)
        step = "" if first else f"{layout.gears[row - 1].ratio / gear.ratio:.2f}"
        speed_kmh = abs(vehicle.speed_kmh(gear, vehicle.engine.rated_rpm))
        for column, figure in enumerate((f"{gear.ratio:.3f}".replace("-", "−"), step, f"{speed_kmh:.1f}"), 1):
            panel.text((figures + _FIGURE * column, y), figure, anchor="end")
    y = top + _ROW * len(layout.gears)
    panel.line((0, y), (panel.width, y), width=1)
    for kind in (kind for kind in _MARKS if kind in used):
        y += 20
        _mark(panel, (8, y), kind)
        panel.text((24, y), _MARKS[kind], 12, fill=QUIET)
    panel.text((0, y + 20), f"Speeds are at {vehicle.engine.rated_rpm:g} rpm, with no slip.", 12, fill=QUIET)
    panel.height = y + 30
    return panel


def _mark(panel: Panel, at: Point, kind: str) -> None:
    if kind == "launch":
        panel.circle(at, 7.5)
    panel.circle(at, 4 if kind == "launch" else 5, fill=PAPER if kind == "lockup" else INK)
