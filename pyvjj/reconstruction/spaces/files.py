"""The reconstruction of a space into a folder, with a checkpoint beside it until that is written."""

import contextlib
from pathlib import Path

from pyvjj.reconstruction.algebra.wording import Progress
from pyvjj.reconstruction.sampling.black_box import BlackBox
from pyvjj.reconstruction.spaces import checkpoints
from pyvjj.reconstruction.spaces.driver import SpaceRun
from pyvjj.reconstruction.spaces.result import SpaceReconstruction, check_folder
from pyvjj.reconstruction.workflow.driver import Workers, checkpoint_folder
from pyvjj.reconstruction.workflow.run import Settings


def reconstruct_into(
    out: Path, box: BlackBox, settings: Settings, workers: Workers, progress: Progress, *, restart: bool
) -> SpaceReconstruction:
    check_folder(out)
    folder = Path(f"{out.resolve()}.checkpoint")
    if restart:
        checkpoints.remove(folder)
    try:
        space = SpaceRun(box, settings, workers, checkpoint_folder(folder), progress).result()
        space.save(out)
        checkpoints.remove(folder)
    finally:
        with contextlib.suppress(OSError):
            folder.rmdir()  # only if it is empty
    return space
