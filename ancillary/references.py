"""Published figures, each with its source. They are for comparing with, never for computing from."""

import json
from importlib import resources
from typing import Literal, TypedDict, overload


class RemainderTable(TypedDict):
    """Every number is decimal text."""

    source: str
    mu: str
    momenta: list[list[str]]
    remainders: dict[str, dict[str, list[str]]]  # by amplitude and "l,j": the real and the imaginary part


class HardFunctionTable(TypedDict):
    source: str
    mu: str
    momenta: list[list[str]]
    MW: str
    GW: str
    MZ: str
    GZ: str
    Nc: str
    columns: list[str]  # "l,j"
    channels: dict[str, list[str]]


class BornTable(TypedDict):
    source: str
    momenta: list[list[list[float]]]
    born_full: dict[str, list[float]]  # by channel, for each point


@overload
def reference_table(name: Literal["remainders"]) -> RemainderTable: ...
@overload
def reference_table(name: Literal["hard_functions"]) -> HardFunctionTable: ...
@overload
def reference_table(name: Literal["born"]) -> BornTable: ...
def reference_table(name: str) -> object:
    return json.loads(resources.files("pyvjj.ancillary").joinpath(f"reference_{name}.json").read_bytes())
