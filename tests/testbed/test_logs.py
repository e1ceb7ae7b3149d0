"""Logs in every wrapper, order and encoding give one comparison."""

import bz2
import gzip
import lzma
import random
import tracemalloc

import pytest
from test_tinyos_frames import frames

import slotcast
from slotcast.planner.common.errors import InputError
from slotcast.testbed.logs.measurement import Measurement
from slotcast.testbed.logs.reading import read_logs, unwrap
from slotcast.testbed.logs.records import parse_records
from slotcast.testbed.logs.splitting import LONGEST_LINE, LineSplitter
from slotcast.testbed.logs.writing import LogLine
from support.networks import chain
from support.simulation import Simulation, deploy

EPOCH = 1730679143
WRAPPERS = {
    "slotcast": ("", lambda t, n, text: f"{t:.6f}\t{n}\t{text}"),
    "aggregator": (f"{EPOCH}.1;Aggregator started\n", lambda t, n, text: f"{EPOCH + t:.6f};m3-{100 + n};{text}"),
    "aggregator in colour": ("", lambda t, n, text: f"{EPOCH + t:.6f};\x1b[31mm3-{n};{text}\x1b[39m"),
    "flocklab": (
        "# timestamp,observer_id,node_id,direction,output\n",
        lambda t, n, text: f"{EPOCH + t:.6f},{n + 10},{n},r,\0a, b, {text}",
    ),
    "testlog": ("Random seed: 1\n", lambda t, n, text: f"{round(t * 1e6)} {n} {text}"),
    "testlog with colons": ("Random seed: 1\n", lambda t, n, text: f"{round(t * 1e6)}:{n}:{text}"),
    "listener": ("-- Log Listener\n", lambda t, n, text: f"{t // 60:02.0f}:{t % 60:06.3f}\tID:{n}\t{text}"),
    "listener in hours": ("", lambda t, n, text: f"1:{t // 60:02.0f}:{t % 60:06.3f}\tID:{n}\t{text}"),
    "listener in milliseconds": ("", lambda t, n, text: f"{round(t * 1e3)}\tID:{n}\t{text}"),
}


@pytest.fixture(scope="module")
def simulation(tmp_path_factory):
    return Simulation(deploy(chain(4), packets=100), tmp_path_factory.mktemp("firmware"))


@pytest.fixture(scope="module")
def lines(simulation):
    return simulation.lines()


@pytest.fixture
def compare(simulation, tmp_path):
    def compare(*contents):
        for number, content in enumerate(contents):
            (tmp_path / f"{number}.log").write_bytes(content)
        return slotcast.compare(simulation.deployment.plan, sorted(tmp_path.glob("*.log")))

    return compare


def wrapped(lines, wrapper="slotcast"):
    header, wrap = WRAPPERS[wrapper]
    return header + "".join(wrap(seconds, int(node), text) + "\n" for seconds, node, text in lines)


def shuffled(lines):
    return random.Random(0).sample(lines, len(lines))


def later(lines, seconds=1000):
    return [line._replace(seconds=line.seconds + seconds) for line in lines]


def statuses(results):
    return {node.id: node.status for node in results.nodes if node.status != "ok"}


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_each_wrapper_in_any_order_gives_the_same_results(simulation, lines, compare, wrapper):
    results = compare(wrapped(shuffled(lines), wrapper).encode())
    assert results.passed
    assert results.nodes == simulation.judge(lines).nodes
    first, second = (unwrap(WRAPPERS[wrapper][1](seconds, 7, "text")) for seconds in (1.5, 62.25))
    assert second.seconds - first.seconds == pytest.approx(60.75)
    assert first.origin.endswith("7")


def test_bare_dumps_of_one_node_each_may_begin_with_any_bytes(lines, compare):
    dumps = ["".join(f"{line.text}\r\n" for line in lines if line.origin == node).encode() for node in "1234"]
    assert compare(
        b"\xff\xfe\x80" + dumps[0], b"\0" * 999 + dumps[1], b"\x1f\x8b" + dumps[2], b"".join(frames(dumps[3]))
    ).passed


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.replace("\n", "\r").rstrip().encode(),
        lambda text: gzip.compress(text.encode("utf-16")),
        lambda text: bz2.compress(text.encode()),
        lambda text: lzma.compress(text.encode(), preset=0),
    ],
)
def test_encodings_and_compression_change_nothing(lines, tmp_path, save):
    (tmp_path / "log").write_bytes(save(wrapped(lines)))
    read = list(read_logs([tmp_path / "log"]))
    assert read == [line._replace(seconds=pytest.approx(line.seconds)) for line in lines]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no slotcast records"),
        (b"1.0\t1\tSC1 C 1 00000000 F*0000\n", "no slotcast records but 1 corrupt"),
        (b"PK\x03\x04", "a zip archive"),
        (gzip.compress(b"text" * 99, mtime=0)[:-9], "damaged or cut short"),
        (b"BZh91AY&SYxxxxxxxxxxxxxxxx", "damaged or cut short"),
    ],
)
def test_a_useless_log_is_refused_with_the_reason(compare, content, message):
    with pytest.raises(InputError, match=rf"0\.log: .*{message}"):
        compare(content)


def test_a_wrong_name_is_explained(tmp_path):
    for path, message in ((tmp_path / "absent", "no such file"), (tmp_path, "this is a folder")):
        with pytest.raises(InputError, match=message):
            list(read_logs([path]))


def test_another_plans_log_is_refused(lines, tmp_path):
    (tmp_path / "log").write_text(wrapped(lines, "flocklab"))
    with pytest.raises(InputError, match="from another plan"):
        slotcast.compare(deploy(chain(3)).plan, tmp_path / "log")


def test_any_change_of_one_character_is_counted_and_not_believed(lines):
    record = lines[-1].text
    for place in range(len(record)):
        for character in "0a *\ufffd".replace(record[place], ""):
            assert list(parse_records(record[:place] + character + record[place + 1 :])) == [None]


@pytest.mark.parametrize("wrapper", ["slotcast", "aggregator", "flocklab"])
def test_each_run_in_a_log_is_compared_on_its_own(simulation, lines, compare, wrapper):
    results = compare(wrapped(shuffled([*simulation.lines(dead=[3]), *later(lines)]), wrapper).encode())
    assert ([run.passed for run in results.runs], statuses(results)[3]) == ([False, True], "missing")

    dies_early = [line for line in lines if line.origin != "4" or " F " not in line.text]
    results = compare(wrapped(shuffled([*lines, *later(dies_early)]), wrapper).encode())
    assert statuses(results) == {4: "incomplete"}
    assert 0 < results.nodes[3].measured.delivered < 100


def test_a_new_run_is_noticed_even_if_its_start_was_not_captured(lines, compare):
    second = [line for line in lines if line.origin != "4" and (" R " in line.text or " F " in line.text)]
    assert statuses(compare(wrapped([*lines, *later(second)]).encode())) == {4: "incomplete"}


def test_final_records_that_outlive_their_run_are_not_believed(lines, compare):
    final = next(line for line in reversed(lines) if line.origin == "4")
    repeated = [final._replace(seconds=seconds) for seconds in range(1000, 1200, 5)]
    results = compare(wrapped([*lines, *later([line for line in lines if line.origin != "4"]), *repeated]).encode())
    assert statuses(results) == {4: "incomplete"}
    assert results.nodes[3].measured is None


@pytest.mark.parametrize("step", [1, 500])
@pytest.mark.parametrize("padding", [LONGEST_LINE + shift for shift in (-40, -3, -2, 0, 1, 2900)])
def test_a_record_in_an_endless_line_is_never_cut(lines, padding, step):
    stream, splitter = (b"x" * padding + lines[-1].text.encode()) * 3, LineSplitter()
    pieces = [piece for at in range(0, len(stream), step) for piece in splitter.feed(stream[at : at + step])]
    pieces += splitter.finish()
    assert b"".join(pieces) == stream
    assert max(map(len, pieces)) <= LONGEST_LINE + step
    assert [bool(record) for piece in pieces for record in parse_records(piece.decode())] == [True] * 3


def test_memory_does_not_grow_with_a_line(simulation, lines, tmp_path):
    with gzip.open(tmp_path / "log", "wb", compresslevel=1) as file:
        file.write(b"x" * 2**25 + wrapped(lines).encode())
    tracemalloc.start()
    measurement = Measurement(simulation.deployment.fingerprint, read_logs([tmp_path / "log"]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert measurement.records == len(lines)
    assert peak < 2**22


@pytest.mark.parametrize(
    ("name", "line"),
    [
        (
            "iotlab-aggregator-407559-mac.txt",
            LogLine(1730679144.012425, "m3-322", "MAC address: { 2.0.0.0.0.0.178.130 }"),
        ),
        ("loglistener-append.txt", LogLine(0.987, "1", "Rime started with address 1.0")),
        ("serialdump-zoul.txt", LogLine(None, None, "rlwrap ../../tools/serial-io/serialdump -b115200 /dev/ttyUSB1")),
    ],
)
def test_logs_from_the_field(shared, lines, compare, name, line):
    content = (shared / "field/logs" / name).read_bytes()
    assert unwrap(content.decode(errors="replace").splitlines()[1]) == line
    with pytest.raises(InputError, match="no slotcast records"):
        compare(content)
    assert compare(content + wrapped(lines).encode()).passed
