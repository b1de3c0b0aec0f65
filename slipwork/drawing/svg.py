"""Drawing in SVG. It is built as a tree, so a user's text can never become markup."""

from dataclasses import dataclass, field
from unicodedata import east_asian_width
from xml.etree.ElementTree import Element, SubElement

INK, QUIET, RULE, PAPER = "#1d232a", "#5d6772", "#dde2e7", "#fff"
COLOURS = ("#1d232a", "#1f66b3", "#c2561a", "#17714a", "#8a3fa8", "#a8841a", "#0f8a99", "#b3265e")
LONGEST_NAME = 24
_EM_PER_LETTER = 0.6

Point = tuple[float, float]


@dataclass
class Panel:
    """A part of the sheet, with its own origin at the top left."""

    width: float = 0.0
    height: float = 0.0
    root: Element = field(default_factory=lambda: Element("g"))

    def add(self, tag: str, **attributes: str | float) -> Element:
        spelt = {key: f"{value:.1f}" if isinstance(value, float) else str(value) for key, value in attributes.items()}
        return SubElement(self.root, tag, {key.replace("_", "-"): value for key, value in spelt.items()})

    def line(self, *points: Point, colour: str = INK, width: float = 2, **attributes: str | float) -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        self.add("polyline", points=path, fill="none", stroke=colour, stroke_width=width, **attributes)

    def circle(self, centre: Point, radius: float, colour: str = INK, fill: str = PAPER) -> None:
        self.add("circle", cx=centre[0], cy=centre[1], r=radius, fill=fill, stroke=colour, stroke_width=1.6)

    def text(self, at: Point, words: str, size: int = 13, anchor: str = "start", **attributes: str | float) -> Element:
        """`at` is at half the letters' height."""
        style: dict[str, str | float] = {"fill": INK, "font_size": size, "text_anchor": anchor, **attributes}
        element = self.add("text", x=at[0], y=at[1] + 0.35 * size, **style)
        element.text = legible(words)
        return element

    def name(self, at: Point, name: str, size: int = 13, anchor: str = "start", **attributes: str | float) -> None:
        """A long one is cut short, and shown whole under the pointer."""
        element = self.text(at, shortened(name), size, anchor, font_weight=600, **attributes)
        if shortened(name) != name:
            SubElement(element, "title").text = legible(name)

    def place(self, panel: "Panel", x: float, y: float) -> None:
        """Put another panel into this one, which grows to hold it."""
        self.add("g", transform=f"translate({x:.0f} {y:.0f})").append(panel.root)
        self.width, self.height = max(self.width, x + panel.width), max(self.height, y + panel.height)


def legible(words: str) -> str:
    """XML has no way to hold a control character."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in words)


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"


def text_width(words: str, size: int = 13) -> float:
    """An estimate, since the reader's browser picks the font."""
    return _EM_PER_LETTER * size * sum(1 + (east_asian_width(letter) in "WF") for letter in legible(words))


def colour_of(number: int) -> str:
    return COLOURS[number % len(COLOURS)]
