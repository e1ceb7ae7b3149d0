"""The beacon's bytes, which motes of different releases must agree on."""

import ctypes
import struct
import subprocess

import pytest

from slotcast.firmware import FIRMWARE_DIR
from slotcast.testbed.toolchains.tools import c_compiler

# The first fields of struct slotcast_plan: fingerprint, data slots, sync slots.
PLAN = struct.pack("IHH", 0xCAFEF00D, 20, 2)
FIELDS = struct.Struct("IHBx")  # period, slot, farewell
FIRST_FORMAT = bytes.fromhex("32 cafef00d 01020304 0015 01")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("beacon") / "beacon.so"
    source = FIRMWARE_DIR / "slotkeeper" / "slotkeeper_beacon.c"
    subprocess.run([*c_compiler(), "-shared", "-fPIC", "-I", FIRMWARE_DIR / "core", source, "-o", path], check=True)
    library = ctypes.CDLL(str(path))
    library.slotkeeper_beacon_read.restype = ctypes.c_uint8
    return library


def read(library, beacon):
    fields = ctypes.create_string_buffer(FIELDS.size)
    accepted = library.slotkeeper_beacon_read(fields, PLAN, beacon, ctypes.c_size_t(len(beacon)))
    return FIELDS.unpack(fields.raw) if accepted else None


def test_the_first_format_is_written_and_read(library):
    written = ctypes.create_string_buffer(len(FIRST_FORMAT))
    library.slotkeeper_beacon_write(written, PLAN, FIELDS.pack(0x01020304, 21, 1))

    assert written.raw == FIRST_FORMAT
    assert read(library, FIRST_FORMAT) == (0x01020304, 21, 1)


@pytest.mark.parametrize(
    "beacon",
    [
        pytest.param("32 cafef00d 01020304 0015", id="short"),
        pytest.param("31 cafef00d 01020304 0015 00", id="another type"),
        pytest.param("32 cafef00e 01020304 0015 00", id="another plan"),
    ],
)
def test_anything_else_is_refused(library, beacon):
    assert read(library, bytes.fromhex(beacon)) is None
