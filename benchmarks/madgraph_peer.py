"""MadGraph5_aMC@NLO and Pythia 8 as a user runs them, from a conda prefix. Finished steps are kept."""

import json
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

PROCESS = "p p > e+ ve j j"
# One core, no update check and no browser. The compilers are those on the PATH.
SETTINGS = {
    "auto_update": 0,
    "automatic_html_opening": False,
    "notification_center": False,
    "run_mode": 0,
    "nb_core": 1,
    "fortran_compiler": "gfortran",
    "cpp_compiler": "g++",
}

# Reads points, prints |M|² of each, and then the seconds for one once the helicities are filtered.
DRIVER = """
program trees
  implicit none
  double precision, allocatable :: p(:, :, :)
  double precision :: square, start, finish
  integer :: count, i
  integer, parameter :: repeats = 2000
  call setpara('param_card.dat')
  read (*, *) count
  allocate (p(0:3, 6, count))
  read (*, *) p
  do i = 1, count
    call smatrix(p(:, :, i), square)
    write (*, '(a, es25.16e3)') 'square ', square
  end do
  do i = -50, repeats
    if (i == 1) call cpu_time(start)
    call smatrix(p(:, :, 1 + modulo(i, count)), square)
  end do
  call cpu_time(finish)
  write (*, '(a, es25.16e3)') 'seconds ', (finish - start)/repeats
end program
"""

PYTHIA = """
import json, sys, pythia8
pythia = pythia8.Pythia("", False)
for setting in ("Beams:frameType = 4", "Beams:LHEF = " + sys.argv[1], "PartonLevel:all = off", "Print:quiet = on"):
    pythia.readString(setting)
assert pythia.init()
events = []
while pythia.next():
    info = pythia.infoPython()
    events.append({name: info.getWeightsDetailedValue(name) for name in sys.argv[2:]})
print(json.dumps(events))
"""


@dataclass(frozen=True)
class Tree:
    """One standalone matrix element, which serves all the flavours in `processes`."""

    folder: Path
    processes: list[list[str]]  # the names of the six particles of each
    divisor: int  # MadGraph's average over the beams, times its symmetry factor

    def evaluate(self, momenta):
        """|M|² summed over helicities and colours for [point, leg, 4] with E > 0, and the seconds for one."""
        if not (self.folder / "trees").exists():
            (self.folder / "trees.f90").write_text(DRIVER)
            flags = ["-O2", "-w", "-ffixed-line-length-132", "-L../../lib", "-ldhelas", "-lmodel"]
            _run(["gfortran", "-o", "trees", "trees.f90", "matrix.f", *flags], self.folder)
        numbers = "\n".join(map(repr, [len(momenta), *np.ravel(momenta).tolist()]))
        output = _run(["./trees"], self.folder, input=numbers)
        squares = np.array(re.findall(r"^square +(\S+)", output, re.MULTILINE), float)
        return squares * self.divisor, float(re.search(r"^seconds +(\S+)", output, re.MULTILINE)[1])


@dataclass(frozen=True)
class MadGraph:
    prefix: Path
    work: Path

    def events(self, count: int) -> Path:
        """Unweighted events at leading order, with the default cuts, scales and parton densities."""
        path = self.work / "madevent" / "Events" / f"n{count}" / "unweighted_events.lhe.gz"
        if not path.exists():
            card = [f"set nevents {count}", "set iseed 1", "set systematics_program none", "done"]
            self._script("output madevent madevent -f -nojpeg", f"launch madevent -n n{count}", "done", *card)
        return path

    def trees(self) -> list[Tree]:
        folder = self.work / "standalone"
        if not (folder / "lib" / "libmodel.a").exists():
            self._script("output standalone standalone -f")
            _run(["make"], folder / "Source")
        trees = []
        for source in sorted(folder.glob("SubProcesses/P*/matrix.f")):
            text = source.read_text()
            processes = re.findall(r"Process: (\S+) (\S+) > (\S+) (\S+) (\S+) (\S+)", text)
            divisor = int(re.search(r"DATA IDEN/ *(\d+)/", text)[1])
            trees.append(Tree(source.parent, list(map(list, processes)), divisor))
        return trees

    def weights_in_pythia(self, events: Path, names: list[str]) -> list[dict[str, float]]:
        data = {"PYTHIA8DATA": str(self.prefix / "share" / "Pythia8" / "xmldoc"), "PYTHONPATH": ""}
        output = _run([self.prefix / "bin" / "python", "-c", PYTHIA, events, *names], self.work, env=os.environ | data)
        return json.loads(output.splitlines()[-1])

    def _script(self, *commands: str) -> None:
        # The update check runs before any command of a script, so it is switched off in the user's own settings.
        (self.work / ".mg5").mkdir(parents=True, exist_ok=True)
        settings = "".join(f"{name} = {value}\n" for name, value in SETTINGS.items())
        (self.work / ".mg5" / "mg5_configuration.txt").write_text(settings)
        lines = [*(f"set {name} {value}" for name, value in SETTINGS.items()), f"generate {PROCESS}", *commands]
        (self.work / "script.txt").write_text("\n".join(lines) + "\n")
        environment = os.environ | {"HOME": str(self.work), "PYTHONPATH": ""}
        program = [self.prefix / "bin" / "python", self.prefix / "MG5_aMC" / "bin" / "mg5_aMC", "script.txt"]
        (self.work / "madgraph.log").write_text(_run(program, self.work, env=environment, input=""))


def _run(command, folder: Path, **options) -> str:
    done = subprocess.run(command, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    if done.returncode:
        raise SystemExit(f"{command[0]} failed in {folder}:\n{done.stdout[-3000:]}")
    return done.stdout
