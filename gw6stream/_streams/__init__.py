"""What a run and its clients share: loading LSL, ZeroMQ sockets, and the form of a message."""

from gw6stream._streams.lsl import load_lsl, own_configuration
from gw6stream._streams.sockets import Sockets, make_keys, tcp
from gw6stream._streams.wire import MAX_HEADER_BYTES, Malformed, Message, pack, unpack

__all__ = [
    "MAX_HEADER_BYTES",
    "Malformed",
    "Message",
    "Sockets",
    "load_lsl",
    "make_keys",
    "own_configuration",
    "pack",
    "tcp",
    "unpack",
]
