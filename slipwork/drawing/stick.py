"""The stick diagram. Each shaft is a line of its own colour; lines join only at a dot."""

from controller.vehicle import ENGINE, HOUSING, Clutch, Layout, Mesh, Planetary
from slipwork.drawing.arrangement import Part, Torus, arrange, shafts_of
from slipwork.drawing.svg import INK, PAPER, QUIET, RULE, Panel, Point, colour_of, shortened, text_width

_ROW = 92.0
_END = 70.0  # the run of the engine's and the output's shafts beyond the parts
_PLANET, _TOOTH, _GAP = 15.0, 8.0, 4.0
_PACK, _PAIR = 22.0, 38.0  # the heights of the symbols


def stick_diagram(layout: Layout) -> Panel:
    rows, parts = arrange(layout)
    diagram = _Diagram(layout, {shaft: _ROW * (place + 0.7) for place, shaft in enumerate(rows)})
    left = max(text_width(line) for shaft in rows for line in diagram.caption(shaft)) + 10
    places, x = [], left + _END
    for part in parts:
        places.append(x)
        x += 54 + max(map(text_width, _label(part)))
    for shaft in rows:
        joints = [place for place, part in zip(places, parts, strict=True) if shaft in shafts_of(part)]
        diagram.shaft(shaft, left, left if shaft == ENGINE else joints[0], x if shaft == layout.output else joints[-1])
    for place, part in zip(places, parts, strict=True):
        diagram.part(place, part)
    diagram.panel.width, diagram.panel.height = x + _END + 30, _ROW * (len(rows) + 0.55)
    return diagram.panel


def _label(part: Part) -> list[str]:
    match part:
        case Planetary():
            return [f"ring {part.ring_teeth}", f"sun {part.sun_teeth}"]
        case Torus():
            return ["converter"]
        case Mesh():
            return [f"{part.ratio:.4g}"]
    return [shortened(part.name), f"{part.ratio:.4g}"]


class _Diagram:
    def __init__(self, layout: Layout, heights: dict[int, float]) -> None:
        self.layout, self.y, self.panel = layout, heights, Panel()

    def caption(self, shaft: int) -> list[str]:
        own = self.layout.shafts[shaft]
        sensors = (
            f"sensor: {s.teeth} teeth{', signed' * s.direction}" for s in self.layout.sensors if s.shaft == shaft
        )
        return [shortened(own.name), f"{own.inertia_kgm2:g} kg·m²", *sensors]

    def shaft(self, shaft: int, margin: float, start: float, end: float) -> None:
        panel, y, colour = self.panel, self.y[shaft], _colour(shaft)
        panel.name((0, y - 14), self.layout.shafts[shaft].name, fill=colour)
        for number, line in enumerate(self.caption(shaft)[1:]):
            panel.text((0, y + 2 + 15 * number), line, 12, fill=QUIET)
        panel.line((margin, y), (start, y), colour=RULE, width=1, stroke_dasharray="2 4")
        if shaft == self.layout.pto:
            end += 40
        panel.line((start - 14 * (start == end), y), (end, y), colour=colour, width=3.5, stroke_linecap="round")
        if shaft in (ENGINE, self.layout.output, self.layout.pto):
            tip = start + 24 if shaft == ENGINE else end + 8
            panel.add("path", d=f"M{tip:.1f},{y:.1f}l-14,-7v14z", fill=colour)
        if shaft == self.layout.output:
            panel.text((end + 16, y), "final drive", 12, fill=QUIET)

    def part(self, x: float, part: Part) -> None:
        match part:
            case Planetary():
                self._planetary(x, part)
            case Clutch():
                self._clutch(x, part)
            case Mesh():
                a, b = part.between
                way = self._way(a, b)
                start = self.y[a] + way * (_ROW - _PAIR) / 2
                self._lead(a, (x, start))
                self._lead(b, (x, self._gear_pair((x, start), way, part.ratio, (a, b), from_a=True)))
            case Torus():
                self._converter(x, *part.between)

    def _way(self, start: int, end: int) -> int:
        """1 is down. The housing is always close by, above."""
        return -1 if end == HOUSING else 1 if start == HOUSING or self.y[end] > self.y[start] else -1

    def _lead(self, shaft: int, *points: Point, way: int = -1) -> None:
        """From a symbol along these points, and then straight to the shaft; or `way` to the housing."""
        x, y = points[-1]
        if shaft == HOUSING:
            self.panel.line(*points, (x, y + 8 * way), colour=QUIET)
            self._ground((x, y + 8 * way), way)
            return
        end = self.y[shaft]
        for crossed in (height for height in self.y.values() if min(y, end) + _GAP < height < max(y, end) - _GAP):
            self.panel.line((x, crossed - 3), (x, crossed + 3), colour=PAPER, width=10)
        self.panel.line(*points, (x, end), colour=_colour(shaft))
        self.panel.circle((x, end), 3.2, _colour(shaft), _colour(shaft))

    def _ground(self, at: Point, way: int) -> None:
        x, y = at
        self.panel.line((x - 15, y), (x + 15, y), colour=QUIET)
        for step in range(-15, 15, 6):
            self.panel.line((x + step, y), (x + step + 6, y + 7 * way), colour=QUIET, width=1.2)

    def _clutch(self, x: float, clutch: Clutch) -> None:
        """The pack stands at the shaft that it sits on, and then comes its gear pair."""
        on_a = clutch.shaft == "input"
        own, other = clutch.between if on_a else clutch.between[::-1]
        way, geared = self._way(own, other), clutch.ratio != 1
        near = self.y[other] - 12 - _PACK - geared * (_PAIR + 8) if own == HOUSING else self.y[own] + way * 12
        far = near + way * _PACK
        self._lead(own, (x, near))
        for shaft, base, tip, plates in (
            (own, near, far - 4 * way, (-10, 0, 10)),
            (other, far, near + 4 * way, (-5, 5)),
        ):
            self.panel.line((x + plates[0] - 1, base), (x + plates[-1] + 1, base), colour=_colour(shaft))
            for plate in plates:
                self.panel.line((x + plate, base), (x + plate, tip), colour=_colour(shaft))
        self.panel.name((x + 18, (near + far) / 2), clutch.name)
        if geared:
            self.panel.line((x, far), (x, far + 8 * way), colour=_colour(other))
            far = self._gear_pair((x, far + 8 * way), way, clutch.ratio, (other, other), from_a=on_a)
        self._lead(other, (x, far))

    def _gear_pair(self, at: Point, way: int, ratio: float, shafts: tuple[int, int], *, from_a: bool) -> float:
        """Two wheels in proportion, with an idler between them if the pair reverses. It returns where they end."""
        x, y = at
        idler = 8.0 * (ratio < 0)
        first = min(max(1 / (1 + abs(ratio)) if from_a else abs(ratio) / (1 + abs(ratio)), 0.22), 0.78) * (
            _PAIR - idler
        )
        self.panel.text((x + 20, y + way * _PAIR / 2), f"{ratio:.4g}".replace("-", "−"), 12, fill=QUIET)
        for diameter, shaft in ((first, shafts[0]), (idler, HOUSING), (_PAIR - idler - first, shafts[1])):
            if diameter:
                self.panel.circle((x, y + way * diameter / 2), diameter / 2, _colour(shaft))
                y += way * diameter
        return y

    def _converter(self, x: float, pump: int, turbine: int) -> None:
        way, radius = self._way(pump, turbine), 22
        middle = self.y[pump] + way * _ROW / 2
        for shaft, side, letter in ((pump, -way, "P"), (turbine, way, "T")):
            base = middle + 2 * side
            self._lead(shaft, (x, base + side * radius))
            bowl = f"M{x - radius:.1f},{base:.1f}a{radius},{radius} 0 0 {int(side < 0)} {2 * radius},0z"
            self.panel.add("path", d=bowl, fill=PAPER, stroke=_colour(shaft), stroke_width=2)
            self.panel.text((x, base + side * 10), letter, 12, "middle", fill=_colour(shaft))
        self.panel.text((x + radius + 6, middle), "converter", 12, fill=QUIET)

    def _planetary(self, x: float, planetary: Planetary) -> None:
        """In half section: the planet runs on its carrier's line, between the teeth of ring and sun."""
        sun, ring, carrier = planetary.sun, planetary.ring, planetary.carrier
        if carrier == HOUSING:
            outward = self._way(sun, ring)
            y = self.y[sun] + outward * _ROW / 2
            self.panel.line((x, y), (x - 26, y), colour=QUIET)
            self._lead(HOUSING, (x - 26, y))
        else:
            y = self.y[carrier]
            outward = -self._way(carrier, sun) if ring == HOUSING else self._way(carrier, ring)
        self.panel.add(
            "rect", x=x - 5, y=y - _PLANET, width=10, height=2 * _PLANET, fill=PAPER, stroke=INK, stroke_width=2
        )
        self.panel.circle((x, y), 2, _colour(carrier), _colour(carrier))
        for shaft, side, label in zip((ring, sun), (outward, -outward), _label(planetary), strict=True):
            teeth = y + side * (_PLANET + _GAP)
            self.panel.line((x - _TOOTH, teeth), (x + _TOOTH, teeth), colour=_colour(shaft), width=3)
            self.panel.text((x + (20 if shaft == HOUSING else 13), teeth + 4 * side), label, 12, fill=QUIET)
            points = [(x, teeth)]
            if shaft != HOUSING and (self.y[shaft] - y) * side < 0:  # its line lies on the other side of the planet
                points += [(x, teeth + 12 * side), (x - 20, teeth + 12 * side)]
                self.panel.line((x - 20, self.y[shaft]), (x, self.y[shaft]), colour=_colour(shaft), width=3.5)
            self._lead(shaft, *points, way=side)


def _colour(shaft: int) -> str:
    return QUIET if shaft == HOUSING else colour_of(shaft)
