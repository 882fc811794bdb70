"""The published files that are at hand are intact."""

import os

from pyvjj.ancillary.checksums import PARTS, file_names
from pyvjj.ancillary.locate import file_is_intact
from pyvjj.ancillary.published import SPACES, PublishedData
from pyvjj.checks.base import Outcome, PublishedCheck
from pyvjj.errors import MissingDataError

_NAMED_FAULTS = 10


def check_published_files(data: PublishedData) -> Outcome:
    """A gap in a folder is a failure. A part that is nowhere to be found leaves nothing to judge."""
    intact, faults = 0, []
    missing: MissingDataError | None = None
    for space in SPACES:
        for part in PARTS:
            try:
                folder = data.folder(space, part)
            except MissingDataError as error:
                missing = error
                continue
            for name in file_names(space, part):
                if file_is_intact(folder, space, name):
                    intact += 1
                else:
                    faults.append(f"{folder / name} {'differs' if os.path.exists(folder / name) else 'is missing'}")
    if faults:
        more = [f"and {len(faults) - _NAMED_FAULTS} more"] if len(faults) > _NAMED_FAULTS else []
        return Outcome(False, "; ".join(faults[:_NAMED_FAULTS] + more))
    if missing:
        raise missing
    return Outcome(True, f"{intact} files have the published checksums")


CHECKS = (PublishedCheck("published-files", "proof", check_published_files),)
