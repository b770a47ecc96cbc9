"""Scheduling on parallel machines that need a maintenance after a limited amount of work.

The names in `__all__` are the public interface; the modules behind them are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cpsched.approx.algorithm_h import algorithm_h
from cpsched.approx.ffd import first_fit_decreasing
from cpsched.approx.fptas import fptas
from cpsched.approx.greedy import greedy
from cpsched.approx.guarantee import ratio_bound
from cpsched.checker import check_schedule
from cpsched.cpsat.outcome import Outcome
from cpsched.errors import CheckError, InputError
from cpsched.instance import Instance
from cpsched.progress import Progress
from cpsched.replan import replan
from cpsched.result import Interrupted, Result
from cpsched.rules.job import Job
from cpsched.rules.machine import Machine
from cpsched.rules.objectives import Objective
from cpsched.schedule import Event, Schedule
from cpsched.solve import solve
from cpsched.verify import Verification, verify
from cpsched.version import __version__

# These pull in slow libraries, so they are imported on first use.
_LATE = {
    "Find": "cpsched.studies.finds",
    "Shop": "cpsched.cpsat.plugin",
    "Study": "cpsched.studies.outcome",
    "WorstCase": "cpsched.studies.finds",
    "add_to_model": "cpsched.cpsat.plugin",
    "export_model": "cpsched.cpsat.export",
    "generate": "cpsched.studies.families",
    "plot_gantt": "cpsched.plots.gantt",
    "plot_ratio_bound": "cpsched.plots.ratios",
    "plot_ratios": "cpsched.plots.ratios",
    "read": "cpsched.io.reading",
    "read_all": "cpsched.io.reading",
    "read_schedule": "cpsched.io.reading",
    "study": "cpsched.studies.study",
    "worst_case": "cpsched.studies.worst_case",
    "write": "cpsched.io.writing",
}

if TYPE_CHECKING:
    from cpsched.cpsat.export import export_model
    from cpsched.cpsat.plugin import Shop, add_to_model
    from cpsched.io.reading import read, read_all, read_schedule
    from cpsched.io.writing import write
    from cpsched.plots.gantt import plot_gantt
    from cpsched.plots.ratios import plot_ratio_bound, plot_ratios
    from cpsched.studies.families import generate
    from cpsched.studies.finds import Find, WorstCase
    from cpsched.studies.outcome import Study
    from cpsched.studies.study import study
    from cpsched.studies.worst_case import worst_case
else:

    def __getattr__(name):
        if name not in _LATE:
            raise AttributeError(f"module 'cpsched' has no attribute {name!r}")
        return getattr(import_module(_LATE[name]), name)

    def __dir__():
        return __all__

    # A notebook shows a result as its Gantt chart. Joined here, since results lie below plots.
    Result._repr_png_ = lambda result: import_module(_LATE["plot_gantt"]).gantt_png(result)
    Outcome._repr_png_ = lambda outcome: Result._repr_png_(outcome) if outcome.schedule else None


__all__ = [
    "CheckError",
    "Event",
    "Find",
    "InputError",
    "Instance",
    "Interrupted",
    "Job",
    "Machine",
    "Objective",
    "Outcome",
    "Progress",
    "Result",
    "Schedule",
    "Shop",
    "Study",
    "Verification",
    "WorstCase",
    "__version__",
    "add_to_model",
    "algorithm_h",
    "check_schedule",
    "export_model",
    "first_fit_decreasing",
    "fptas",
    "generate",
    "greedy",
    "plot_gantt",
    "plot_ratio_bound",
    "plot_ratios",
    "ratio_bound",
    "read",
    "read_all",
    "read_schedule",
    "replan",
    "solve",
    "study",
    "verify",
    "worst_case",
    "write",
]
