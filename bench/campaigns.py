"""The published campaigns: the smart factory, the same floor with no zones, and Nav2's depot.

Usage: campaigns.py DEPOT_YAML [more options of `phm-bt campaign`]. It takes about half an hour on
two cores, and resumes when it is run again.
"""

import json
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
    runs = {
        "smart_factory": (factory, ["--robots", "40", "--ablate"]),
        "depot": ({**DEPOT, "map": str(Path(sys.argv[1]).resolve())}, ["--robots", "30"]),
        "no_zones": ({**factory, "zones": []}, ["--robots", "30"]),
    }
    OUT.mkdir(parents=True, exist_ok=True)
    for name, (site, options) in runs.items():
        (OUT / f"{name}.yaml").write_text(json.dumps(site))
        files = ["--site", OUT / f"{name}.yaml", "--out", OUT / name]
        command = [sys.executable, "-m", "phm_bt", "campaign", *files, *options, *sys.argv[2:]]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
