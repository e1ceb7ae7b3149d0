"""Four motes in a line in Cooja, with a key and without. A fifth has the plan but not the key, and poses as node 2.

With -s it prints what the intruder achieved.
"""

import re
from pathlib import Path

import pytest

import slotcast
from slotcast.planner.common.limits import MAX_PAYLOAD, MAX_SECURED_PAYLOAD
from slotcast.planner.deployment import security
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.keys import PUBLIC_KEYS
from slotcast.planner.deployment.settings import Settings
from slotcast.templates.contiki_ng import EXAMPLE_SIMULATION_FILE, project_files
from slotcast.templates.render import Renderer
from support.contiki import real_contiki
from support.cooja_staging import edit, line, run_for, stage

pytestmark = pytest.mark.cooja

SOURCES = Path(__file__).with_name("keys")
INTRUDER = 99
INTRUDER_TYPE = f"""<motetype>
  org.contikios.cooja.contikimote.ContikiMoteType
  <description>intruder</description>
  <source>[CONFIG_DIR]/intruder/intruder.c</source>
  <commands>make -j$(CPUS) intruder.cooja TARGET=cooja</commands>
  <mote>
    <interface_config>org.contikios.cooja.interfaces.Position <pos x="16" y="5" z="0" /></interface_config>
    <interface_config>org.contikios.cooja.contikimote.interfaces.ContikiMoteID <id>{INTRUDER}</id></interface_config>
  </mote>
</motetype>"""

# In seconds. The intruder's own clock is up to one behind.
RECORD = (0, 18)
FORGE_DATA = (20, 28)
REPLAY_DATA = (30, 38)
FORGE_BEACONS = (41, 80)
AFTER_SOURCE_REBOOT = (125, 145)
AFTER_OWN_REBOOT = (150, 170)
LEFT_ALONE = (172, 260)
DEEDS = {
    RECORD: "RECORD",
    FORGE_DATA: "FORGE_DATA",
    REPLAY_DATA: "REPLAY_DATA",
    FORGE_BEACONS: "FORGE_BEACONS",
    AFTER_SOURCE_REBOOT: "PLAY_TAPE",
    AFTER_OWN_REBOOT: "PLAY_TAPE",
}
EVENTS = [(40, "move(2, 1000)"), (100, "reboot(1)"), (148, "reboot(3); reboot(4)"), (172, "move(2, 8)")]


def intruder_files(deployment):
    """Where the network has a key, the intruder tries Contiki-NG's defaults."""
    files = project_files(deployment, Renderer(), real_contiki().path)
    if deployment.settings.secured:
        files["slotcast/slotcast_key.h"] = "".join(
            f"#define TSCH_SECURITY_CONF_K{number} {{ {', '.join(map(str, key))} }}\n"
            for number, key in enumerate(PUBLIC_KEYS, 1)
        )
    [slot] = [send.slot for send in deployment.plan.sends if send.node == 2]
    steps = "".join(f"{{ {start}, {end}, {deed} }}, " for (start, end), deed in DEEDS.items())
    files["intruder.c"] = (SOURCES / "intruder.c").read_text()
    files["intruder_script.h"] = (
        f"#define POSES_AS 2\n#define DATA_SLOT {slot}\nstatic const struct step script[] = {{ {steps}{{ 0 }} }};\n"
    )
    return {f"intruder/{name}": text for name, text in files.items()}


class Story:
    def __init__(self, key):
        plan = slotcast.plan(line(4), algorithm="spt")
        self.deployment = Deployment(plan, Settings(channels="15", join_time=5, key=key), "cooja")
        files = project_files(self.deployment, Renderer()) | intruder_files(self.deployment)
        files["slotcast-example.c"] = (SOURCES / "member.c").read_text()
        edit(files, EXAMPLE_SIMULATION_FILE, "</simulation>", f"{INTRUDER_TYPE}</simulation>")
        stage(files, EVENTS, EXAMPLE_SIMULATION_FILE)
        self.lines = run_for(files, LEFT_ALONE[1], EXAMPLE_SIMULATION_FILE)
        self.sent_at = {payload: at for at, payload in self.said(1, "sent")}

    def said(self, mote, word, during=(0, LEFT_ALONE[1])):
        own = (each for each in self.lines if each.origin == str(mote) and during[0] < each.seconds < during[1] + 1)
        return [(each.seconds, found[1]) for each in own if (found := re.fullmatch(rf"{word} ?(\w*)", each.text))]

    def deliveries(self, mote, during):
        """The payloads that were never sent, those that were delivered before, and the rest."""
        sorted_out = {"forged": [], "replayed": [], "fresh": []}
        got = self.said(mote, "got")
        for at, payload in self.said(mote, "got", during):
            is_old = (
                any(payload == earlier and when < at for when, earlier in got) or at > self.sent_at.get(payload, at) + 1
            )
            sorted_out["forged" if payload not in self.sent_at else "replayed" if is_old else "fresh"].append(payload)
        return sorted_out

    def lags_ms(self, mote, during):
        """How far the mote's periods have moved from where they began at first."""
        period_s = self.deployment.timing.period_s
        first, *_ = offsets = [at - int(period) * period_s for at, period in self.said(mote, "period", during)]
        return [round(1000 * (offset - first), 3) for offset in offsets]

    def frames(self):
        return [bytes.fromhex(text) for _, text in self.said(INTRUDER, "heard")]


@pytest.fixture(scope="module")
def plain():
    return Story(None)


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    return Story(slotcast.make_key(tmp_path_factory.mktemp("key") / "network.key"))


@pytest.mark.parametrize(
    ("during", "kind"),
    [(FORGE_DATA, "forged"), (REPLAY_DATA, "replayed"), (AFTER_SOURCE_REBOOT, "replayed")],
    ids=["forged", "replayed", "recorded before the source's reboot"],
)
def test_its_packets_are_delivered_only_without_a_key(plain, secured, during, kind):
    tries = len(secured.said(INTRUDER, "transmitted", during))
    without, with_key = (len(story.deliveries(3, during)[kind]) for story in (plain, secured))
    print(f"\n{tries} frames; packets delivered at node 3: {without} without a key, {with_key} with one")
    assert tries >= 8 and without >= 4 and plain.deliveries(4, during)[kind]
    for mote in (3, 4):
        found = secured.deliveries(mote, during)
        assert found["forged"] == found["replayed"] == []


def test_each_kind_of_forgery_works_without_a_key(plain):
    forged = set(plain.deliveries(3, FORGE_DATA)["forged"])
    assert forged > {"bad0", "bad1"}


def test_the_source_s_packets_arrive_meanwhile(secured):
    during = (FORGE_DATA[0], REPLAY_DATA[1])
    assert len(secured.deliveries(4, during)["fresh"]) >= len(secured.said(1, "sent", during)) - 1 >= 8


def test_a_joined_mote_follows_its_clock_only_without_a_key(plain, secured):
    during = (FORGE_DATA[0] - 5, FORGE_BEACONS[1])
    pulled = plain.lags_ms(3, (REPLAY_DATA[1], FORGE_BEACONS[1]))[-1]
    print(f"\nnode 3 is pulled by {pulled} ms without a key, {max(secured.lags_ms(3, during))} ms with one")
    assert pulled > 3 and plain.said(3, "period", FORGE_BEACONS)[-1][0] > FORGE_BEACONS[1] - 1
    assert len(secured.said(INTRUDER, "transmitted", FORGE_BEACONS)) >= 10
    assert set(secured.lags_ms(3, during)) == set(secured.lags_ms(4, during)) == {0}
    # It gives its time up, and takes none from forged or recorded beacons.
    assert secured.said(3, "period", (FORGE_BEACONS[1] - 5, AFTER_SOURCE_REBOOT[1])) == []


def test_a_mote_that_reboots_takes_recorded_packets_unless_it_stored_its_history(secured):
    assert secured.deliveries(3, AFTER_OWN_REBOOT)["replayed"]
    assert secured.said(4, "period", AFTER_OWN_REBOOT) == secured.said(4, "got", AFTER_OWN_REBOOT) == []


def test_the_network_recovers(secured):
    for mote in (2, 3, 4):
        assert len(secured.deliveries(mote, LEFT_ALONE)["fresh"]) > 10


def test_no_nonce_returns_though_slot_numbers_do(secured):
    beacons = [frame for frame in secured.frames() if frame[0] & 7 == 0]
    slots = [(frame[6:8], frame[22:27]) for frame in beacons]
    sessions = [frame[-12:-4] for frame in beacons]
    nonces = [
        (int.from_bytes(frame[6:14], "little") ^ int.from_bytes(session, "big"), asn)
        for frame, session, (_, asn) in zip(beacons, sessions, slots, strict=True)
    ]
    # The source's reboot began a session, and the relay's took it through slots of the old one again.
    assert len(set(sessions)) == 2 and len(set(zip(sessions, slots, strict=True))) < len(beacons)
    assert len(set(nonces)) == len(beacons)


def test_payloads_are_hidden_only_with_a_key(plain, secured):
    def visible(story):
        return any(bytes.fromhex(payload) in frame for payload in story.sent_at for frame in story.frames())

    assert visible(plain) and not visible(secured)


def test_frames_and_the_payload_limit_are_as_the_planner_has_them(plain, secured):
    def lengths(story):
        return {frame[0] & 7: len(frame) for frame in story.frames()}

    assert lengths(secured) == {
        0: lengths(plain)[0] + security.BEACON_BYTES,
        1: lengths(plain)[1] + security.FRAME_BYTES,
    }
    assert [int(story.said(1, "longest")[0][1]) for story in (plain, secured)] == [MAX_PAYLOAD, MAX_SECURED_PAYLOAD]
