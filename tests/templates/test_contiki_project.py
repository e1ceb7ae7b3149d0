import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from slotcast.planner.common.errors import InputError
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.network import Network
from slotcast.planner.model.plan import Plan
from slotcast.planner.model.topology import Topology
from slotcast.planner.options.network_options import NetworkOptions
from slotcast.planner.readers import read_network
from slotcast.templates.contiki_ng import SIMULATION_FILE, project_files, tsch_plan
from slotcast.templates.render import Renderer
from support.contiki import for_cooja, no_tools_set, write_tree  # noqa: F401
from support.networks import chain, linked, scattered
from support.simulation import deploy

pytestmark = pytest.mark.usefixtures("no_tools_set")


def files_for(network, contiki=None):
    return project_files(for_cooja(network), Renderer(), contiki)


def with_macs(macs):
    fields = chain(len(macs)).to_dict()
    nodes = [node | {"mac": mac} for node, mac in zip(fields["nodes"], macs, strict=True)]
    return Network.from_dict(fields | {"nodes": nodes})


def test_a_range_gives_udgm_with_the_same_links(tmp_path):
    network = scattered(1, 15, interference_range=14)
    path = tmp_path / SIMULATION_FILE
    path.write_text(files_for(network)[SIMULATION_FILE])
    assert "radiomediums.UDGM" in path.read_text()
    ours, coojas = Topology(network), Topology(read_network(path, NetworkOptions()).network)
    assert (ours.audible != coojas.audible).nnz == (ours.disturbed != coojas.disturbed).nnz == 0


def test_a_pair_exactly_at_the_range_is_inside_coojas():
    simulation = ElementTree.fromstring(files_for(scattered(1, 3))[SIMULATION_FILE])
    assert 10 < float(simulation.findtext(".//interference_range")) < 10 + 1e-9


def test_links_give_dgrm_with_each_direction_and_ratio():
    network = linked({1: [0], 2: [1], 3: [2]}, [(1, 2, 0.9), (2, 3, 0.75, True)])
    simulation = ElementTree.fromstring(files_for(network)[SIMULATION_FILE])
    assert simulation.findtext(".//radiomedium").strip().endswith("DirectedGraphMedium")
    assert re.findall(r'^  "(.*)",$', simulation.findtext(".//script"), re.MULTILINE) == ["1 2 0.9", "2 1 0.9 3 0.75"]
    assert len({(place.get("x"), place.get("y")) for place in simulation.iter("pos")}) == 3


def test_names_of_nodes_reach_no_script_or_makefile():
    name = '"]]></script>$(shell boom)*/'
    files = files_for(linked({"a": [0], name: [1]}, [("a", name)], source="a"))
    assert [name for name, text in files.items() if "boom" in text] == ["slotcast/slotcast_tables.h"]
    assert [mote.text for mote in ElementTree.fromstring(files[SIMULATION_FILE]).iter("id")] == ["1", "2"]


def test_weak_links_wait_longer_before_they_leave():
    firm, weak = tsch_plan(for_cooja(chain(3))), tsch_plan(for_cooja(chain(3, pdr=0.4)))
    assert firm.leave_after_s < weak.leave_after_s


def test_the_join_phase_ends_before_the_run_and_may_be_left_out():
    deployment = for_cooja(chain(4))
    timing = deployment.timing
    assert 0 < tsch_plan(deployment).join_phase_slots < timing.start_period * timing.period_slots
    assert tsch_plan(for_cooja(chain(2), join_time=0)).join_phase_slots == 0
    alone = Plan(network=chain(1), tree=(), sends=())
    assert tsch_plan(Deployment(alone)).join_phase_slots == 0


def test_the_address_table_tries_long_addresses_first():
    header = files_for(with_macs(["ab:cd", "00-12-4B-00-06-0d-ab-cd"]))["slotcast/slotcast_tsch_plan.h"]
    assert header.index("{ 2, 8, { 0x00, 0x12, 0x4b,") < header.index("{ 1, 2, { 0xab, 0xcd } }")


def test_two_nodes_cannot_share_a_mac():
    with pytest.raises(InputError, match="nodes 1 and 2 have the same mac"):
        files_for(with_macs(["ab:cd", "ABCD"]))


def test_a_profile_that_tsch_cannot_follow_is_refused(tmp_path):
    profile = write_tree(tmp_path, {"slow.toml": 'based_on = "zoul"\n[radio]\nslot_us = 70000'}) / "slow.toml"
    with pytest.raises(InputError, match="from 10000 to 60000"):
        project_files(deploy(chain(2), platform=str(profile)), Renderer())


@pytest.mark.skipif(not shutil.which("make"), reason="no make")
class TestMakefile:
    @pytest.fixture
    def tree(self, tmp_path):
        include = "slotcast-measure slotcast-example:\n\t@echo built with $(CONTIKI) and $(MODULES_REL)\n"
        return write_tree(tmp_path / "tree", {"Makefile.include": include})

    def make(self, folder, *words, contiki=None, **extra_files):
        write_tree(folder, files_for(chain(2), contiki) | extra_files)
        done = subprocess.run(["make", *words], cwd=folder, capture_output=True, text=True, timeout=30)
        return done.stdout + done.stderr

    def test_finds_the_tree_in_each_way(self, tmp_path, tree):
        built = f"built with {tree} and slotcast"
        assert built in self.make(tmp_path / "a", f"CONTIKI_NG={tree}")
        assert built in self.make(tmp_path / "b", contiki=tree)
        assert built in self.make(tmp_path / "c", f"CONTIKI_NG={tree}", contiki=Path("/moved"))
        assert built in self.make(tmp_path / "d", **{"local.mk": f"CONTIKI = {tree}"})
        assert "built with ../.. and" in self.make(tree / "examples" / "ours")

    def test_says_what_is_wrong_with_the_tree(self, tmp_path):
        assert "Contiki-NG was not found" in self.make(tmp_path)
        assert "path with a space" in self.make(tmp_path, "CONTIKI_NG=/my files/contiki")
        assert "path with a space" in self.make(tmp_path, "CONTIKI=/my files/contiki")

    def test_remembers_no_path_that_make_would_run(self, tmp_path):
        assert "boom" not in files_for(chain(2), Path("/$(shell boom)"))["Makefile"]
