"""Reconstruction from a source to a file. Only black boxes of the source are passed on."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from pyvjj.errors import InputError
from pyvjj.reconstruction.algebra.wording import Progress
from pyvjj.reconstruction.sampling.black_box import tree_box
from pyvjj.reconstruction.workflow.driver import Workers, checkpoint_files, reconstruct_each
from pyvjj.reconstruction.workflow.result import Reconstruction, written_form
from pyvjj.reconstruction.workflow.run import Settings
from pyvjj.support.files import write_text
from pyvjj.symbolic.atoms import Tree

_FORMS = {".tex": "tex", ".m": "sam", ".wl": "sam", ".txt": "text"}


def form_of(out: Path | None) -> str:
    if out is not None and out.suffix.lower() not in _FORMS:
        raise InputError(f"{out}: the suffix is none of {', '.join(_FORMS)}, so give the form with --to")
    return "text" if out is None else _FORMS[out.suffix.lower()]


def reconstruct_trees(
    trees: Sequence[Tree],
    out: Path | None,
    form: str,
    dialect: str,
    settings: Settings,
    workers: Workers,
    progress: Progress,
    *,
    restart: bool,
) -> list[Reconstruction]:
    """The checkpoint stands beside the output, and goes once that is written."""
    if out is not None and (out.is_dir() or not out.absolute().parent.is_dir()):
        raise InputError(
            f"{out}: cannot be written: " + ("it is a folder" if out.is_dir() else "its folder is missing")
        )
    boxes = [tree_box([tree], settings.legs) for tree in trees]
    if out is None:
        return reconstruct_each(boxes, settings, workers, None, progress)
    folder = out.with_name(out.name + ".checkpoint")
    files = checkpoint_files(folder, len(boxes))
    if restart:
        _remove(files)
    try:
        results = reconstruct_each(boxes, settings, workers, folder, progress)
        write_text(out, written_form(results, form, dialect) + "\n")
        _remove(files)
    finally:
        with contextlib.suppress(OSError):
            folder.rmdir()  # only if it is empty
    return results


def _remove(files: Sequence[Path]) -> None:
    for file in files:
        file.unlink(missing_ok=True)
