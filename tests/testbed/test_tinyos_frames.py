import binascii

from hypothesis import given, settings
from hypothesis import strategies as st

from slotcast.testbed.logs.tinyos_frames import GAP, SerialDecoder


def frame(payload, message_type=100, length=None):
    body = b"\x45\x00\xff\xff\x00\x00" + bytes([length or len(payload), 0x22, message_type]) + payload
    body += binascii.crc_hqx(body, 0).to_bytes(2, "little")
    return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def frames(text):
    return [frame(text[at : at + 28].ljust(28, b"\0")) for at in range(0, len(text), 28)]


def decode(stream, piece):
    decoder = SerialDecoder()
    text = b"".join(decoder.feed(stream[at : at + piece]) for at in range(0, len(stream), piece))
    return text, decoder.damaged


lines = st.lists(st.text("ab~}E= 1", max_size=70), min_size=1, max_size=4).map(
    lambda texts: "".join(f"{text}\n" for text in texts).encode()
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(lines, st.integers(1, 50))
def test_plain_and_framed_text_come_out_the_same_however_they_are_cut(text, piece):
    assert decode(text, piece) == (text, 0)
    assert decode(b"".join(frames(text)), piece) == (text, 0)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([b"~", b"}", b"E", b"\0", b"~E\0", b"x" * 400, frame(b"ok\n")])))
def test_noise_decodes_alike_in_any_pieces(parts):
    stream = b"".join(parts)
    assert decode(stream, 1) == decode(stream, len(stream) + 1)


def test_a_damaged_frame_is_counted_and_never_splices_two_lines():
    first, second, third = frames(b"a" * 28 + b"b" * 27 + b"\n" + b"next\n")
    text, damaged = decode(first + second.replace(b"bb", b"bc", 1) + third, 7)
    assert (text, damaged) == (b"a" * 28 + GAP + b"next\n", 1)


def test_a_port_opened_within_a_frame_keeps_the_next_line_whole():
    stream = b"".join(frames(b"lost line\n") + frames(b"whole line\n"))
    assert decode(stream[15:], 5)[0].endswith(b"\nwhole line\n")


def test_other_messages_are_not_text():
    assert decode(frame(b"sensor", message_type=6) + frame(b"hi\n"), 3) == (b"hi\n", 0)


def test_a_wrong_length_is_damage():
    assert decode(frame(b"hi\n") + frame(b"short", length=28), 3) == (b"hi\n" + GAP, 1)


def test_plain_text_after_frames_is_not_swallowed():
    plain = b"a plain line\n" * 60
    assert decode(frame(b"hi\n") + plain, 64) == (b"hi\n" + plain, 0)
