"""The figures by name, in the report's order."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from slotcast.testbed.report.charts import MARGIN
from slotcast.testbed.report.counts import draw_counts
from slotcast.testbed.report.deadline import draw_deadline
from slotcast.testbed.report.drawing import GREEN, INK, MUTED, RED, Drawing, Inset, Text, text_width
from slotcast.testbed.report.energy import draw_energy, draw_lifetime
from slotcast.testbed.report.headlines import setting, verdict
from slotcast.testbed.report.network_map import draw_network
from slotcast.testbed.report.schedule import draw_schedule
from slotcast.testbed.report.subject import Subject
from slotcast.testbed.report.timeline import draw_timeline

NARROWEST_PAIR = 640


class Figure(NamedTuple):
    title: str
    basis: Literal["planned", "modelled"]
    draw: Callable[[Subject, float], Drawing]
    """Takes the width."""


def draw_overview(subject: Subject, width: float) -> Drawing:
    """The verdict over the network and the counts: a run in one picture."""
    drawing, results = Drawing(width, 6), subject.results
    word, sentence = verdict(subject)
    colour = INK if results is None else GREEN if results.passed else RED
    _add_paragraph(drawing, Text(MARGIN, 0, f"{word}: {sentence}", size=15, colour=colour, bold=True))
    _add_paragraph(drawing, Text(MARGIN, 0, setting(subject), colour=MUTED))
    top = drawing.height + 8
    if width >= NARROWEST_PAIR:
        counts = draw_counts(subject, 0.42 * width, panel_height=40)
        network = draw_network(subject, 0.58 * width - 10, tallest=counts.height - 54)
        x, y = width - counts.width, top
    else:
        counts, network = draw_counts(subject, width, panel_height=44), draw_network(subject, width)
        x, y = 0, top + network.height + 8
    drawing.items += [Inset(0, top, network), Inset(x, y, counts)]
    drawing.height = max(top + network.height, y + counts.height)
    drawing.caption = f"{network.caption} {counts.caption}"
    return drawing


def _add_paragraph(drawing: Drawing, text: Text) -> None:
    lines = [""]
    for word in text.text.split():
        if lines[-1] and text_width(f"{lines[-1]} {word}", text.size) * 1.1 > drawing.width - 2 * MARGIN:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip()
    for line in lines:
        drawing.write(text._replace(y=drawing.height + 0.7 * text.size, text=line))
        drawing.height += 1.4 * text.size


ON_THE_PAGE = {
    "network": Figure("Network and tree", "planned", draw_network),
    "timetable": Figure("Schedule", "planned", draw_schedule),
    "timeline": Figure("One packet's way", "planned", draw_timeline),
    "counts": Figure("Counts and energy per node", "modelled", draw_counts),
    "energy": Figure("Where the energy goes", "modelled", draw_energy),
    "lifetime": Figure("Lifetime", "modelled", draw_lifetime),
    "deadline": Figure("Lifetime against deadline", "modelled", draw_deadline),
}
FIGURES = ON_THE_PAGE | {"overview": Figure("Overview", "modelled", draw_overview)}
