"""Speaks a WolframKernel's protocol to wolframclient on loopback, and lets Mathics3 do the evaluating."""

import os
import re
import sys
import time
from pathlib import Path

import zmq
from wolframclient.deserializers import binary_deserialize
from wolframclient.serializers import export

from pyvjj.wolfram.mathics_session import mathics_session

incoming, outgoing = (zmq.Context.instance().socket(kind) for kind in (zmq.PULL, zmq.PUSH))
for socket, address in zip((incoming, outgoing), re.findall('"(tcp://127.0.0.1:[0-9]+)"', sys.argv[-1]), strict=True):
    socket.connect(address)
outgoing.send(b"OK")
if pid_file := os.environ.get("MOCK_KERNEL_HANGS"):
    Path(pid_file).write_text(str(os.getpid()))
    time.sleep(600)
session = mathics_session()
session.evaluate(f'AppendTo[$Path, "{Path(__file__).parent}"]')
while (call := binary_deserialize(incoming.recv())).head.name != "Quit":
    value = session.evaluate(call[0] if call.head.name == "ToExpression" else f'{call.head.name}["{call[0]}"]')
    result = value.to_python() if value.has_form("List", None) else None
    reply = {"Success": True, "Result": export(result, target_format="wxf"), "MessagesText": []}
    outgoing.send(export(reply, target_format="wxf"))
