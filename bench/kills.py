"""Kills a real reliability_server at random moments, and checks what its store kept.

Usage: kills.py [COUNT]. Exits 1 if over 5 s of wear or an acknowledged maintenance is lost.
"""

import random
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.kills import kill_once

if __name__ == "__main__":
    count, rng = int(sys.argv[1]) if sys.argv[1:] else 100, random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        rounds = [kill_once(Path(folder, "wear.db"), number, rng) for number in range(count)]
    wear_s, acknowledged, lost = zip(*rounds, strict=True)
    print(
        f"{count} kills: at most {max(wear_s):.2f} s of wear lost, target 5 s; "
        f"{sum(lost)} of {sum(acknowledged):,} acknowledged maintenances lost"
    )
    sys.exit(max(wear_s) > 5.0 or sum(lost) > 0)
