"""The bytes that pass between the C library and a worker: the structures of sources/pyvjj.h and sources/pyvjj.c.

A request is REQUEST, PARAMETERS, and an EVENT for each event. Its reply is REPLY, and a RESULT for each event.
Libraries that users have built send these for good, so a change needs a new INTERFACE_VERSION beside the old.
"""

import struct

import numpy as np

from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.errors import InputError

CHUNK_SIZE = 256  # the most events of one request
MAX_SCALE_FACTORS = 8
MESSAGE_SIZE = 512

OK, UNSTABLE, BAD_EVENT, BAD_ARGUMENT, FAILURE = range(5)
SCHEMES = ("on-shell", "complex-mass")
SUBTRACTIONS = ("paper", "catani", "msbar")
NUMBERS = ("mass_w", "width_w", "mass_z", "width_z", "nc")
CKM_ENTRIES = tuple(up + down for up in "uc" for down in "dsb")

REQUEST = struct.Struct("=iiq")  # the number of events, the index of the first, and the calling thread
PARAMETERS = np.dtype(
    [
        *((name, "i4") for name in ("version", "scheme", "subtraction", "rescue")),
        *((name, "f8") for name in ("tolerance", *NUMBERS)),
        ("ckm", "c16", len(CKM_ENTRIES)),
        ("scale_factors", "f8", MAX_SCALE_FACTORS),
    ]
)
EVENT = np.dtype([("codes", "i4", 6), ("momenta", "f8", (6, 4)), ("mu", "f8")])
EVENTS_START = REQUEST.size + PARAMETERS.itemsize

REPLY = struct.Struct(f"=q{MESSAGE_SIZE}s")  # the highest status, and its cause
RESULT = np.dtype(
    [
        *((name, "f8") for name in ("H10", "H11", "H20", "H21", "H22", "born", "born_full", "error")),
        ("varied", "f8", (MAX_SCALE_FACTORS, 5)),
        ("digits", "i4"),
        ("status", "i4"),
    ]
)


def encode_message(text: str) -> bytes:
    """Cut between two characters, with room for the closing zero."""
    return text.encode(errors="replace")[: MESSAGE_SIZE - 1].decode(errors="ignore").encode()


def model_parameters(sent: np.void) -> Parameters:
    return Parameters(
        **{name: float(sent[name]) for name in NUMBERS},
        scheme=chosen(sent, "scheme", SCHEMES),
        ckm=dict(zip(CKM_ENTRIES, sent["ckm"].tolist(), strict=True)),
    )


def chosen(sent: np.void, field: str, choices: tuple[str, ...]) -> str:
    number = int(sent[field])
    if not 0 <= number < len(choices):
        constants = ", ".join(f"PYVJJ_{choice.upper().replace('-', '_')}" for choice in choices)
        raise InputError(f"{field} must be one of {constants}, not {number}")
    return choices[number]
