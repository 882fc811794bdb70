"""The process behind the C library.

An interpreter inside the host would share its signals, its floating-point traps and its fate, would let only one thread
run, and would need a libpython. So the library starts this server instead, once. The server loads the amplitudes, and
then forks a worker for each socket that the library sends it: one for each thread or forked child that is evaluating.
Workers share the server's memory, so they start at once. Each process ends when the other end of its socket is closed.
"""

import contextlib
import gc
import os
import signal
import socket
from collections.abc import Callable

INTERFACE_VERSION = 1
STARTED = "pyvjj has started"
# What a built library runs, with the folders of its modules as arguments. Later releases must keep it working.
START_SERVER = (
    f"import sys; sys.path[:0] = sys.argv[1:]; from pyvjj.library.server import main; main({INTERFACE_VERSION})"
)
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def main(version: int) -> None:
    """Standard input is the socket to the library. The last line that is printed tells it how the start went."""
    if version != INTERFACE_VERSION:
        raise SystemExit(f"this pyvjj serves version {INTERFACE_VERSION} of the interface, not {version}")
    os.closerange(3, 2**31 - 1)  # the host's files, which we must not keep open
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # a process that forks must have no threads

    from pyvjj.library import worker  # here, so that the library hears of a broken install

    if os.fork():
        print(f"\n{STARTED}", flush=True)
        os._exit(0)

    library = socket.socket(fileno=os.dup(0))
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in range(3):
        os.dup2(nowhere, stream)

    worker.warm_up()
    gc.freeze()  # or each worker's collector would touch, and so copy, every page
    _fork_workers(library, worker.serve)
    os._exit(0)


def _fork_workers(library: socket.socket, serve: Callable[[socket.socket], None]) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system then clears away those that end
    while True:
        byte, descriptors, _, _ = socket.recv_fds(library, 1, 1)
        if not byte:
            return
        for descriptor in descriptors:
            # If no process can be had, the library sees its socket close, and says so.
            with socket.socket(fileno=descriptor) as line, contextlib.suppress(OSError):
                if not os.fork():
                    try:
                        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                        library.close()
                        serve(line)
                    finally:
                        os._exit(0)
