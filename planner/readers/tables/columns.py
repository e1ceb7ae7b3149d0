"""What the name of a column, a JSON key or a graph attribute means."""

import re
from dataclasses import dataclass

# Where a file has two names for one role, the earlier one here wins.
_NAMES = {
    "address": "networkaddress hostname",
    "id": "id nodeid node moteid mote sensorid sensor deviceid device nodename name label number no nr #",
    "x": "x posx xpos positionx xposition xcoord xcoordinate coordx xloc xlocation locx easting east",
    "y": "y posy ypos positiony yposition ycoord ycoordinate coordy yloc ylocation locy northing north",
    "z": "z posz zpos positionz zposition zcoord zcoordinate coordz zloc height altitude alt elevation",
    "latitude": "latitude lat gpslat gpslatitude latitud breitengrad breite",
    "longitude": "longitude lon lng long gpslon gpslongitude longitud längengrad länge",
    "awake": "awake awakeslots slots activeslots wakeslots awakeslot slot",
    "mac": "mac macaddress macaddr eui64 eui",
    "uid": "uid",
    "site": "site",
    "board": "archi board",
    "state": "state",
    "mobile": "mobile",
    "a": "a src source from sender transmitter nodea node1 srcid sourceid fromid senderid srcnode "
    "sourcenode fromnode txid txnode id1 u tx",
    "b": "b dst dest destination target to receiver nodeb node2 dstid destid destinationid targetid toid "
    "receiverid dstnode destnode destinationnode targetnode tonode rxid rxnode id2 neighbor neighbour v rx",
    "pdr": "pdr prr deliveryratio packetdeliveryratio packetreceptionratio packetreceptionrate "
    "receptionratio deliveryrate successratio successrate linkpdr meanpdr avgpdr delivery ratio "
    "probability reliability",
    "sent": "sent txcount",
    "received": "received rxcount",
    "gain": "gain rssi meanrssi avgrssi db dbm",
    "directed": "directed oneway",
    "channel": "channel channels",
    "time": "datetime timestamp time date",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}

METRES_PER_UNIT = {
    **dict.fromkeys(["", "m", "metre", "metres", "meter", "meters"], 1.0),
    **{"mm": 0.001, "cm": 0.01, "km": 1000.0, "ft": 0.3048, "feet": 0.3048},
}
DEGREE_UNITS = {"°", "deg", "degree", "degrees"}
PERCENT_UNITS = {"%", "percent", "pct"}
_UNITS = "|".join(sorted({*METRES_PER_UNIT, *DEGREE_UNITS, *PERCENT_UNITS, "db", "dbm"} - {""}))
_WITH_UNIT = re.compile(rf"(.+?)(?:\s*[(\[](?:in )?(.*)[)\]]|(?:[\s_/]+|\sin\s)({_UNITS})|(%))")


@dataclass(frozen=True)
class Meaning:
    role: str
    rank: int
    unit: str


def meaning(name: str) -> Meaning | None:
    """Letter case, spaces and punctuation do not matter. A unit may follow, as in `X (cm)` or `pdr_%`."""
    if len(name) > 80:
        return None
    name, unit = name.strip().lower(), ""
    if parts := _WITH_UNIT.fullmatch(name):
        name, unit = parts[1], (parts[2] or parts[3] or parts[4] or "").strip()
    known = _ROLES.get(name) or _ROLES.get(re.sub(r"[\s_.#%-]", "", name))
    return None if known is None else Meaning(*known, unit)


def describes_nodes(roles: set[str]) -> bool:
    named = bool(roles & {"id", "address", "mac"})
    placed = roles >= {"x", "y"} or roles >= {"latitude", "longitude"}
    if describes_links(roles):
        return named and placed
    return placed or (named and len(roles) > 1)


def describes_links(roles: set[str]) -> bool:
    return "b" in roles and bool(roles & {"a", "id"})
