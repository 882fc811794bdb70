"""`python -m pyvjj` is the `pyvjj` command."""

from pyvjj.cli.main import main

if __name__ == "__main__":
    main(prog_name="pyvjj")
