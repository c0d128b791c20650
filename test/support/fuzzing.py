"""The loop of the fuzzing scripts: `python -m support.NAME SECONDS [KIND...]`, from test/."""

import sys
import time
import traceback
from tempfile import TemporaryDirectory


def fuzz(attempt, kinds):
    """`attempt(kind, seed, folder)` gives the refusal or None. Whatever it raises is a fault."""
    for kind in sys.argv[2:] or kinds:
        end_s, seed, refused, faults = time.process_time() + float(sys.argv[1]), 0, 0, set()
        with TemporaryDirectory() as folder:
            while time.process_time() < end_s:
                try:
                    refused += attempt(kind, seed, folder) is not None
                except Exception as error:
                    trace = traceback.format_tb(error.__traceback__)[-3:]
                    if tuple(trace) not in faults:
                        print(f"{kind}, seed {seed}: {error!r:.200}\n{''.join(trace)}", flush=True)
                    faults.add(tuple(trace))
                seed += 1
        print(f"{kind}: {seed} files, {refused} refused, {len(faults)} faults", flush=True)
