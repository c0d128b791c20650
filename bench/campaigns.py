"""The published campaigns. It resumes when it is run again.

Usage: campaigns.py DEPOT_YAML [NAME ...], where DEPOT_YAML is Nav2's map and each NAME is one of
the runs below.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import yaml

from phm_bt import shipped

OUT = Path("out/campaigns")
DEPOT = {
    "format": 1,
    "base": [-4, 0],
    "stations": {
        "north dock": [-4, 5],
        "south dock": [-4, -5],
        "sorter": [4, -5.5],
        "wrapper": [3.5, 5.5],
        "west racks": [12, 3.9],
        "east racks": [19.5, 1.3],
        "returns": [21, 5.5],
    },
    "zones": [
        {"name": "oven", "polygon": [[1, -2], [5, -2], [5, 2], [1, 2]], "set": {"temperature": 70}},
        {
            "name": "broken floor",
            "polygon": [[12.5, 0.5], [15.5, 0.5], [15.5, 2.2], [12.5, 2.2]],
            "set": {"roughness": 6},
        },
    ],
}


def main():
    factory = yaml.safe_load(shipped.resolve("site", "smart_factory").read_text())
    sites = {
        "depot": {**DEPOT, "map": str(Path(sys.argv[1]).resolve())},
        "no_zones": {**factory, "zones": []},
    }
    OUT.mkdir(parents=True, exist_ok=True)
    for name, site in sites.items():
        (OUT / f"{name}.yaml").write_text(json.dumps(site))
    strongest = ["--no-frontier", "--against", "keep_out", "--against", "alarm"]
    side = [*strongest, "--robots", "8"]
    no_signals = [*strongest, "--model", "atv"]
    verdict = ["--robots=96", "--seed=100"]  # the gap is small, and noise would hide it
    runs = {
        "smart_factory": [],
        "no_signals": no_signals,
        "as_written": [*strongest, "--no-match-throughput"],
        "no_retirement": [*strongest, "--no-retirement"],
        "depot": [*side, "--site", OUT / "depot.yaml"],
        "ablations": ["--robots=8", "--no-frontier", "--against=shortest_path", "--ablate"],
        "half_acceleration": [*side, "--orders=240", "--wear-acceleration=4000"],
        "changing_floor": [*side, "--floor", "changing-floor"],
        "no_zones": [*side, "--site", OUT / "no_zones.yaml"],
        "tugger": [*side, "--model", Path(__file__).with_name("tugger.yaml"), "--duty", "mixed"],
        "no_signals_equal_throughput": [*no_signals, "--least-throughput=0", *verdict],
    }
    for name in sys.argv[2:] or runs:
        print(name, flush=True)
        journal = OUT / name / "lifetimes.jsonl"
        journal.parent.mkdir(exist_ok=True)
        if not os.path.lexists(journal):  # the runs have many lifetimes in common
            journal.symlink_to(Path("..", journal.name))
        command = [sys.executable, "-m", "phm_bt", "campaign", "--out", OUT / name, *runs[name]]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
