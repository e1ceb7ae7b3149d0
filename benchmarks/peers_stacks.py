"""The settings of the stacks that benchmarks/peers.py runs. Whatever is not named here is Contiki-NG's default."""

from dataclasses import dataclass

Macros = dict[str, object]


@dataclass(frozen=True)
class Peer:
    macros: Macros
    on_tsch: bool = True
    sources: tuple[str, ...] = ()


def mpl(imin_ms: int, redundancy: int, copies: int) -> Macros:
    """Proactive forwarding, which is off by default. It makes control messages needless."""
    return {
        "UIP_MCAST6_CONF_ENGINE": "UIP_MCAST6_ENGINE_MPL",
        "RPL_CONF_MOP": "RPL_MOP_NO_DOWNWARD_ROUTES",
        "MPL_CONF_PROACTIVE_FORWARDING": 1,
        "MPL_CONF_DATA_MESSAGE_IMIN": imin_ms,
        "MPL_CONF_DATA_MESSAGE_IMAX": 1,
        "MPL_CONF_DATA_MESSAGE_TIMER_EXPIRATIONS": copies - 1,
        # mpl.h defines these two the wrong way round, so both are needed.
        "MPL_CONF_DATA_MESSAGE_K": "MPL_DATA_MESSAGE_K",
        "MPL_DATA_MESSAGE_K": redundancy,
        "MPL_CONF_CONTROL_MESSAGE_TIMER_EXPIRATIONS": 0,
    }


def orchestra(shared_period: int, unicast_period: int, *first_rules: str) -> Macros:
    """Only RPL needs unicast slots. The guard time is the one that slotcast narrows to."""
    rules = (*first_rules, "eb_per_time_source", "unicast_per_neighbor_rpl_ns", "default_common")
    return {
        "ORCHESTRA_CONF_RULES": f"{{ {', '.join(f'&{rule}' for rule in rules)} }}",
        "ORCHESTRA_CONF_COMMON_SHARED_PERIOD": shared_period,
        "ORCHESTRA_CONF_UNICAST_PERIOD": unicast_period,
        "TSCH_CONF_RX_WAIT": 1000,
        # At the usual 16 s, motes behind lossy links are still scanning after the warm-up.
        "TSCH_CONF_EB_PERIOD": "(4 * CLOCK_SECOND)",
        "TSCH_CONF_MAX_EB_PERIOD": "(4 * CLOCK_SECOND)",
    }


SMRF: Macros = {
    "UIP_MCAST6_CONF_ENGINE": "UIP_MCAST6_ENGINE_SMRF",
    # At the usual 4 s, the DAOs of a forming network overflow the queues, and groups lose their routes.
    "RPL_CONF_DAO_DELAY": "(60 * CLOCK_SECOND)",
}

PEERS = {
    "mpl-csma": Peer(mpl(32, 4, 3), on_tsch=False),
    "mpl-tsch": Peer(mpl(1000, 4, 5) | orchestra(31, 211)),
    "smrf-csma": Peer(SMRF, on_tsch=False),
    "smrf-tsch": Peer(SMRF | orchestra(61, 37, "own_slot") | {"OWN_SLOT_PERIOD": 59}, sources=("rule-own-slot.c",)),
}
"""By the name that --stacks takes."""
