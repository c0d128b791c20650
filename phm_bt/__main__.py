"""Runs the command line as `python -m phm_bt`."""

from phm_bt.cli.main import main

if __name__ == "__main__":
    main(prog_name="phm-bt")
