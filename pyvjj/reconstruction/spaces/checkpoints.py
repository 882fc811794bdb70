"""The state of a space's reconstruction, and its file. A generator that is under way has a file of its own."""

import json
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from pyvjj.errors import InputError
from pyvjj.reconstruction.spaces.generators import Generator
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.terms import Term
from pyvjj.reconstruction.workflow.checkpoints import ADVICE, DAMAGE, stored_terms, terms_from
from pyvjj.support.files import write_text
from pyvjj.support.permutations import Relabelling

FORMAT, VERSION = "pyvjj-space-checkpoint", 1
FILE = "space.json"


@dataclass
class SpaceState:
    identity: str  # a hash of the black box's values at some fixed points
    samples: int = 0
    components: list[int] = field(default_factory=list)  # a basis among those of the box
    generators: list[Generator] = field(default_factory=list)
    terms: dict[int, list[Term]] = field(default_factory=dict)  # of the generators that are finished
    waves: int = 0  # of shortening since all were


def save(folder: Path, state: SpaceState, alphabet: Alphabet) -> None:
    generators = [
        {
            "coefficients": list(map(str, coefficients)),
            "images": [[list(image.permutation), image.conjugate] for image in images],
            "terms": stored_terms(alphabet, state.terms.get(index, [])),
        }
        for index, (coefficients, images) in enumerate(state.generators)
    ]
    fields = {name: getattr(state, name) for name in ("identity", "samples", "components", "waves")}
    write_text(folder / FILE, json.dumps({"format": FORMAT, "version": VERSION, **fields, "generators": generators}))


def load(folder: Path, identity: str, alphabet: Alphabet, width: int) -> SpaceState:
    """An empty state if there is no file yet. `width` is the number of the box's components."""
    path = folder / FILE
    if not path.exists():
        return SpaceState(identity)
    try:
        content = json.loads(path.read_bytes())
        if content["format"] != FORMAT:
            raise ValueError
        if content["version"] != VERSION:
            raise InputError(f"{path} has version {content['version']}, and this pyvjj reads {VERSION}: upgrade it")
        if content["identity"] != identity:
            raise InputError(f"{path} belongs to another black box; {ADVICE}")

        state = SpaceState(identity, int(content["samples"]), list(map(int, content["components"])))
        state.waves = int(content["waves"])
        for index, entry in enumerate(content["generators"]):
            images = tuple(Relabelling(tuple(order), bool(bar)) for order, bar in entry["images"])
            state.generators.append(Generator(tuple(map(_fraction, entry["coefficients"])), images))
            if entry["terms"]:
                state.terms[index] = terms_from(entry["terms"], alphabet, str(path))
        if not _is_consistent(state, alphabet.legs, width):
            raise ValueError
        return state
    except InputError:
        raise
    except DAMAGE:
        raise InputError(f"{path} is damaged, or is no checkpoint of a space; {ADVICE}") from None


def remove(folder: Path) -> None:
    """Only our own files, and then the folder if that leaves it empty."""
    for file in [folder / FILE, *folder.glob("function_*.npz")]:
        file.unlink(missing_ok=True)
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()


def _fraction(text: str) -> Fraction:
    return Fraction(*map(int, text.split("/")))


def _is_consistent(state: SpaceState, legs: int, width: int) -> bool:
    dimension, labels = len(state.components), list(range(1, legs + 1))
    images = [image for generator in state.generators for image in generator.images]
    return (
        len(state.generators) + len(images) == dimension
        and state.waves >= 0
        and all(0 <= component < width for component in state.components)
        and all(len(one.coefficients) == dimension and any(one.coefficients) for one in state.generators)
        and all(sorted(image.permutation) == labels for image in images)
    )
