"""What the figures share: legends, scales, axes and the marks of a node's role."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10

from slotcast.testbed.report.drawing import (
    AMBER,
    BLUE,
    FAINT,
    GRID,
    INK,
    MUTED,
    RED,
    WHITE,
    Box,
    Drawing,
    Pen,
    Symbol,
    Text,
    text_width,
)
from slotcast.testbed.report.labels import number
from slotcast.testbed.report.subject import Subject

MARGIN = 6
LINE_HEIGHT = 18
SMALL_FONT = 10
NARROWEST_LABELLED_COLUMN = 10

ROLES = {
    "outside the tree": Symbol("circle", 3, Pen(WHITE, FAINT, 1.2)),
    "destination": Symbol("circle", 5, Pen(BLUE, WHITE, 0.8)),
    "relay": Symbol("square", 4.8, Pen(WHITE, INK, 1.6)),
    "destination and relay": Symbol("square", 5.4, Pen(BLUE, INK, 1.2)),
    "source": Symbol("star", 11, Pen(AMBER, INK, 1.1)),
}
"""In the order of painting. A square sends, and a filled mark is a destination."""
WRONG = Symbol("cross", 4.6, Pen(RED, WHITE, 0.6))
UNHEARD = Symbol("diamond", 4, Pen(None, RED, 1.5))

Key = Symbol | Pen
"""In a legend, a pen with a fill stands for an area, and one without for a line."""
Legend = list[tuple[str, Key]]


def add_legend(drawing: Drawing, entries: Iterable[tuple[str, Key]]) -> None:
    """Appends the entries, in as many lines as they need."""
    x, y = float(MARGIN), drawing.height + LINE_HEIGHT / 2 + 2
    for label, key in entries:
        key_width = 14 if isinstance(key, Symbol) or key.fill else 22
        width = key_width + 4 + text_width(label)
        if x > MARGIN and x + width > drawing.width:
            x, y = MARGIN, y + LINE_HEIGHT
        if isinstance(key, Symbol):
            drawing.marks([(x + 7, y)], key.scaled(min(1, (7.5 if key.shape == "star" else 5.4) / key.radius)))
        elif key.fill:
            drawing.boxes([Box(x + 1.5, y - 5.5, 11, 11)], key)
        else:
            drawing.lines([[(x, y), (x + key_width, y)]], key)
        drawing.write(Text(x + key_width + 4, y, label, colour=MUTED))
        x += width + 12
    drawing.height = y + LINE_HEIGHT / 2 + 4


def add_heading(drawing: Drawing, title: str, remark: str) -> None:
    """Appends a panel's title. The remark gets a line of its own if it must."""
    y = drawing.height + LINE_HEIGHT / 2 + 2
    drawing.write(Text(MARGIN, y, title, bold=True))
    x = MARGIN + 1.2 * text_width(title) + 8
    if x + text_width(remark) > drawing.width:
        x, y = MARGIN, y + 14
    drawing.write(Text(x, y, remark, colour=MUTED))
    drawing.height = y + LINE_HEIGHT / 2 + 4


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20, ... (or their tenths) that is no smaller."""
    decade = 10.0 ** floor(log10(least))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least * (1 - 1e-9))


@dataclass(frozen=True)
class Plot:
    """An area with one column for each of `count` nodes, and a vertical scale."""

    area: Box
    count: int
    low: float
    high: float

    @property
    def column_width(self) -> float:
        return self.area.width / self.count

    def x(self, column: float) -> float:
        return self.area.x + (column + 0.5) * self.column_width

    def y(self, value: float) -> float:
        return self.area.y + self.area.height * (self.high - value) / (self.high - self.low)

    def column(self, column: int) -> Box:
        return Box(self.x(column - 0.5), self.area.y, self.column_width, self.area.height)


def add_plot(drawing: Drawing, count: int, span: tuple[float, float], height: float, gutter: float) -> Plot:
    """Appends an empty plot with its grid and scale. `gutter` is the room for the scale's numbers."""
    low, high = span
    plot = Plot(Box(gutter, drawing.height, drawing.width - gutter - MARGIN, height), count, low, high)
    step = round_step((high - low) / max(2.5, height / 24))
    ticks = [n * step for n in range(ceil(low / step), floor(high / step) + 1)]
    drawing.lines(([(gutter, plot.y(t)), (gutter + plot.area.width, plot.y(t))] for t in ticks), Pen(None, GRID))
    for tick in ticks:
        drawing.write(Text(gutter - 6, plot.y(tick), number(tick, 7), "end", SMALL_FONT, MUTED))
    drawing.height += height
    return plot


def gutter_for(largest: float) -> float:
    return MARGIN + 8 + text_width(number(max(largest * 1.1, 1000)), SMALL_FONT)


def add_node_axis(drawing: Drawing, subject: Subject, plot: Plot, nodes: Sequence[int]) -> None:
    """Appends each column's id, turned upright if they are too wide."""
    longest = max(text_width(subject.labels[node], SMALL_FONT) for node in nodes)
    upright, top = longest + 2 > plot.column_width, drawing.height + 7
    for column, node in enumerate(nodes):
        label = node_label(subject, node, plot.x(column), top + 4 * (not upright), SMALL_FONT)
        drawing.write(label._replace(anchor="end" if upright else "middle", upright=upright))
    drawing.height = top + (longest + 4 if upright else 12)


def add_axis_title(drawing: Drawing, title: str) -> None:
    drawing.write(Text(drawing.width / 2, drawing.height + 11, title, "middle", colour=MUTED))
    drawing.height += 21


def node_label(subject: Subject, node: int, x: float, y: float, size: float) -> Text:
    faulty = subject.is_faulty(node)
    colour = RED if faulty else MUTED if subject.role(node) == "outside the tree" else INK
    return Text(x, y, subject.labels[node], "end", size, colour, bold=faulty)
