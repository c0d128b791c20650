"""The default shift, as `phm-bt demo` runs it: from start-up to the written report."""

import os
import platform
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET_S, TARGET_MB = 10, 300


def machine():
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{name[1] if name else platform.machine()}, {os.cpu_count()} cores"


def main():
    times_s = []
    with tempfile.TemporaryDirectory() as out:
        for _ in range(3):
            start_s = time.perf_counter()
            command = [sys.executable, "-m", "phm_bt", "demo", "--out", out]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            times_s.append(time.perf_counter() - start_s)
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"machine: {machine()}, Python {platform.python_version()}")
    print(
        f"shift: {statistics.median(times_s):.1f} s and {peak_mb:.0f} MB, "
        f"target under {TARGET_S} s and {TARGET_MB} MB"
    )


if __name__ == "__main__":
    main()
