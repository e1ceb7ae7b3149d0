"""The settings of the stacks that benchmarks/peers.py runs. Whatever is not named here is Contiki-NG's default."""

from dataclasses import dataclass, field

Macros = dict[str, object]


@dataclass(frozen=True)
class Peer:
    macros: Macros
    on_tsch: bool = True
    sources: tuple[str, ...] = field(default=())


def mpl(imin_ms: int, redundancy: int, copies: int, control_imin_ms: int | None = None) -> Macros:
    """Proactive forwarding, which is off by default. Without `control_imin_ms` there are no control messages."""
    return {
        "UIP_MCAST6_CONF_ENGINE": "UIP_MCAST6_ENGINE_MPL",
        "MPL_CONF_PROACTIVE_FORWARDING": 1,
        "MPL_CONF_DATA_MESSAGE_IMIN": imin_ms,
        "MPL_CONF_DATA_MESSAGE_IMAX": 1,
        "MPL_CONF_DATA_MESSAGE_TIMER_EXPIRATIONS": copies - 1,
        # mpl.h defines these two the wrong way round, so both are needed.
        "MPL_CONF_DATA_MESSAGE_K": "MPL_DATA_MESSAGE_K",
        "MPL_DATA_MESSAGE_K": redundancy,
        "MPL_CONF_CONTROL_MESSAGE_IMIN": control_imin_ms or 16_000,
        "MPL_CONF_CONTROL_MESSAGE_IMAX": 4,
        "MPL_CONF_CONTROL_MESSAGE_TIMER_EXPIRATIONS": 10 if control_imin_ms else 0,
    }


def orchestra(shared_period: int, *first_rules: str) -> Macros:
    """Few unicast slots, since there is no such traffic, and the guard time that slotcast narrows to."""
    rules = (*first_rules, "eb_per_time_source", "unicast_per_neighbor_rpl_ns", "default_common")
    return {
        "ORCHESTRA_CONF_RULES": f"{{ {', '.join(f'&{rule}' for rule in rules)} }}",
        "ORCHESTRA_CONF_COMMON_SHARED_PERIOD": shared_period,
        "ORCHESTRA_CONF_UNICAST_PERIOD": 101,
        "TSCH_CONF_RX_WAIT": 1000,
        # At the usual 16 s, motes behind lossy links are still scanning after the warm-up.
        "TSCH_CONF_EB_PERIOD": "(4 * CLOCK_SECOND)",
        "TSCH_CONF_MAX_EB_PERIOD": "(4 * CLOCK_SECOND)",
    }


def own_slots(period: int, shared_period: int) -> Peer:
    return Peer(SMRF | orchestra(shared_period, "own_slot") | {"OWN_SLOT_PERIOD": period}, sources=("rule-own-slot.c",))


SMRF: Macros = {"UIP_MCAST6_CONF_ENGINE": "UIP_MCAST6_ENGINE_SMRF"}

PEERS = {
    "mpl-csma": Peer(mpl(32, 4, 3), on_tsch=False),
    "mpl-tsch": Peer(mpl(1000, 4, 5) | orchestra(31)),
    "smrf-csma": Peer(SMRF, on_tsch=False),
    "smrf-tsch": own_slots(59, 31),
}
"""By the name that --stacks takes."""
