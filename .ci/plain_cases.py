"""Prints those of the reference cases that can leap, with the leap turned off."""

import json
import sys
from pathlib import Path

from skerry.launch.planning.experiment import read_design
from skerry.launch.planning.plan import Machine, make_plan

plain = []
for case in json.loads(Path(sys.argv[1]).read_text()):
    if make_plan(read_design(case["experiment"]), Machine()).header.configurations[0].leaps:
        case["experiment"]["algorithm"]["leap"] = False
        plain.append(case)
json.dump(plain, sys.stdout)
