"""A library that a user has built keeps sending the bytes of its version, whatever pyvjj has become."""

import json
import socket
import struct
from pathlib import Path

import pytest

from pyvjj.library import server, worker

POINT = json.loads((Path(__file__).parents[2] / "examples/point.json").read_text())["momenta"]


def test_a_request_of_version_1_gets_its_reply():
    ckm, scale_factors = [1, *[0] * 7, 1, 0, 0, 0], [0] * 8
    parameters = struct.pack("=4i26d", 1, 0, 0, 1, 1e-2, 80.385, 2.0854, 91.1876, 2.4952, 3, *ckm, *scale_factors)
    event = struct.pack("=6i25d", 2, 3, 3, 1, -11, 12, *(float(number) for leg in POINT for number in leg), 63)
    library, line = socket.socketpair()
    with library, line:
        library.sendall(struct.pack("=iiq", 1, 0, 0) + parameters + event)
        library.shutdown(socket.SHUT_WR)
        worker.serve(line)
        status, message, *numbers, digits, event_status = struct.unpack("=q512s48d2i", library.recv(4096))

    assert (status, message.rstrip(b"\0"), digits, event_status) == (0, b"", 16, 0)
    assert numbers[:5] == pytest.approx([26.09665200, -1.175054477, 794.9162055, -83.47140348, 1.035564768], rel=1e-6)


def test_the_start_of_version_1_is_kept_and_another_is_refused():
    assert server.START_SERVER.endswith("from pyvjj.library.server import main; main(1)")
    assert server.STARTED == "pyvjj has started"
    with pytest.raises(SystemExit, match="version 1 of the interface, not 2"):
        server.main(2)
