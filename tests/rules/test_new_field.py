"""A field that is added, with nothing else told of it, switches off all that could be wrong."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import cpsched

ADDED = {
    "rules/job.py": ("    _: KW_ONLY\n", "    colour: int | None = None\n"),
    "rules/machine.py": ("    _: KW_ONLY\n", "    noise: int = 0\n"),
    "instance.py": ("        clock: bool = False,\n", "        power: int | None = None,\n"),
}
PROGRAM = """
import json
from cpsched import *
from cpsched.base.budget import Budget, OutOfTime
from cpsched.base.settings import Settings
from cpsched.shops.incumbent import ShopIncumbent
from cpsched.shops.stages import Stages

def bound(shop, objective):
    settings = Settings.checked(0.15, 1, 0, 0.1)
    incumbent = ShopIncumbent(shop.shop_problem, objective, settings, Budget(0.15))
    try:
        Stages(incumbent).run("auto")
    except OutOfTime:
        pass
    return incumbent.lower

shops = {
    "none": Instance([Job(5), 4, 3], 8, 1, [Machine(), Machine()]),
    "colour": Instance([Job(5, colour=0), 4, 3], 8, 1),
    "noise": Instance([5, 4, 3], 8, 1, [Machine(), Machine(noise=2)]),
    "power": Instance([5, 4, 3], 8, 1, power=3),
}
plan = Schedule(solve(shops["none"]).schedule.events)
print(json.dumps({
    name: {
        "beyond bare": shop.shop_rule,
        "is a feature": name in shop.shop_problem.features,
        "format": shop.format,
        "bounds": [bound(shop, "makespan"), bound(shop, "completion")],
        "violations": check_schedule(shop, plan),
    }
    for name, shop in shops.items()
}))
"""


def test_no_proof_fires_and_the_checker_passes_nothing(tmp_path):
    package = shutil.copytree(Path(cpsched.__file__).parent, tmp_path / "cpsched")
    for name, (line, added) in ADDED.items():
        source = (package / name).read_text("utf-8")
        assert source.count(line) == 1
        (package / name).write_text(source.replace(line, line + added), "utf-8")
    found = json.loads(subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path))
    assert list(found.pop("none").values()) == [None, False, 1, [7, 15], []]
    for name, findings in found.items():
        assert findings.pop("beyond bare").startswith(name)
        assert findings.pop("violations") == [f"the checker does not know the rule {name}"]
        assert findings == {"is a feature": True, "format": 4, "bounds": [0, 0]}
