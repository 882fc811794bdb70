"""Derive ancillary/two_loop_decompositions.json afresh. It takes about half a minute."""

from pyvjj.ancillary.decomposition_tables import TWO_LOOP_FILE
from pyvjj.geometry.two_loop import build_table
from pyvjj.support.files import write_text
from pyvjj.support.processes import Deadline

if __name__ == "__main__":
    write_text(TWO_LOOP_FILE, build_table(Deadline(None)))
