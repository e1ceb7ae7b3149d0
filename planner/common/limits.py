"""The largest inputs that slotcast accepts. Anything past them is refused before real work starts."""

MAX_NODES = 200_000
MAX_LINKS = 5_000_000
"""Pairs of nodes that hear or disturb each other."""
MAX_PERIOD = 10_000
MAX_NODE_SLOTS = 50_000_000
"""Nodes times the period."""
MAX_ROUNDS = 65_535
MAX_SENDERS = 4
"""A node's time source and its spare senders together."""
MAX_PACKETS = 1_000_000
MAX_FILE_BYTES = 256 * 2**20
"""A network, plan or results file, after decompression. Logs are streamed and have no limit."""
MAX_NESTING = 64
MAX_PAYLOAD = 96
"""What fits an 802.15.4 frame behind the MAC's header and ours."""
MAX_SECURED_PAYLOAD = 94
HEADER_BYTES = 9
"""slotcast's own, before the payload."""
CHANNELS = range(11, 27)
"""Those of 802.15.4 at 2.4 GHz."""
