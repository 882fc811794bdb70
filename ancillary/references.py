"""Published figures, each with its source. They are for comparing with, never for computing from."""

import json
from importlib import resources
from typing import Any, Literal


def reference_table(name: Literal["remainders", "hard_functions"]) -> Any:
    return json.loads(resources.files("pyvjj.ancillary").joinpath(f"reference_{name}.json").read_bytes())
