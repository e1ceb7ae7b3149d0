"""Cooja's motes as a testbed: the Contiki-NG firmware, heard through Cooja's serial socket servers."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import slotcast
from slotcast.planner.common.errors import ToolError
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.settings import Settings
from slotcast.templates.contiki_ng import SIMULATION_FILE, project_files
from slotcast.templates.render import Renderer
from slotcast.testbed.backends.cooja import simulate
from slotcast.testbed.toolchains.contiki_tree import find_contiki
from slotcast.testbed.toolchains.cooja_launcher import find_cooja
from slotcast.testbed.toolchains.tools import Tools
from support.cables import write_testbed
from support.networks import scattered

SERVER = """<plugin>org.contikios.cooja.serialsocket.SerialSocketServer<mote_arg>{}</mote_arg>
<plugin_config><port>{}</port><bound>true</bound></plugin_config></plugin>"""


def free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


@pytest.mark.cooja
def test_cooja_motes_behind_sockets_confirm_the_prediction(tmp_path):
    try:
        contiki = find_contiki(Tools())
        cooja = find_cooja(Tools(), contiki)
    except ToolError as error:
        pytest.skip(str(error))
    plan = slotcast.plan(scattered(seed=3, size=10), algorithm="tcs")
    deployment = Deployment(plan, Settings(join_time=20), "cooja")
    ports = dict(zip(deployment.addresses, free_ports(10), strict=True))
    files = project_files(deployment, Renderer(), contiki.path)
    servers = "".join(SERVER.format(place, port) for place, port in enumerate(ports.values()))
    files[SIMULATION_FILE] = (
        files[SIMULATION_FILE]
        .replace("</simconf>", f"{servers}</simconf>")
        .replace("<randomseed>", "<speedlimit>2.0</speedlimit><randomseed>")
    )
    urls = {node: f"socket://127.0.0.1:{port}" for node, port in ports.items()}
    testbed = write_testbed(tmp_path / "testbed.toml", urls, platform="cooja")

    with ThreadPoolExecutor() as pool:
        console = []
        running = pool.submit(simulate, cooja, contiki, files, lambda *line: None, console)
        while sum("Listening on port" in line for line in console) < len(ports) and not running.done():
            time.sleep(0.1)
        results = slotcast.run(plan, tmp_path / "out", on="testbed", testbed=testbed, timeout=300)
        running.result()
    assert results.passed, results.findings
    assert results.simulator == "cooja"
    assert all(node.measured.radio_on_ms > 0 for node in results.nodes)
    assert sum(node.measured.delivered for node in results.nodes) == 20 * len(plan.network.destinations)
