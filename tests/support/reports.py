"""Runs to report on, and a reader for the page."""

from html.parser import HTMLParser

from slotcast.planner.model.network import Network
from support.networks import linked
from support.simulation import Simulation, deploy

HOSTILE = ["</script>", "<img src=x>", "a\"b'c&amp;", "$\\frac{$", "]]>--><!--", "节点 {{7*7}}"]


def forked(ids=(1, 2, 3, 4, 5, 6), pdr=1.0):
    """The tree is 1-2-3-4 and 1-5. Node 2 only relays, and 6 only overhears it."""
    one, two, three, four, five, six = ids
    awake = {one: [0], two: [1], three: [2], four: [3], five: [0, 2, 3], six: [2]}
    pairs = [(one, two), (two, three), (three, four), (one, five), (two, six)]
    return linked(awake, [(*pair, pdr) for pair in pairs], one, [three, four, five])


def broken_run(folder, ids=(1, 2, 3, 4, 5, 6)):
    """Link 2-3 fails once the motes have joined, and node 5 is dead."""
    deployment = deploy(forked(ids))
    return deployment, Simulation(deployment, folder).results(broken=ids[1:3], dead=[ids[4]])


def grid(side, period=4):
    nodes = [{"id": n + 1, "x": n % side, "y": n // side, "awake": [n * 7 % period]} for n in range(side * side)]
    everyone = [node["id"] for node in nodes]
    return Network.from_dict({"period": period, "range": 1.5, "source": 1, "destinations": everyone, "nodes": nodes})


class Page(HTMLParser):
    """`text` holds the text of the header and of each part with an id; `nodes` the table, by id and heading."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), {}
        self._part, self._rows, self._in_cell = None, [], False
        self.feed(html)
        heads, *rows = self._rows
        self.nodes = {row[0]: dict(zip(heads, row, strict=True)) for row in rows}

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)
        self._part = "script" if tag == "script" else dict(attributes).get("id", self._part)
        if tag == "tr":
            self._rows.append([])
        if tag in ("th", "td"):
            self._rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("th", "td")

    def handle_data(self, data):
        self.text[self._part] = self.text.get(self._part, "") + data
        if self._in_cell:
            self._rows[-1][-1] += data
