"""`export_model`: a named model in a file, for CP-SAT or for any MIP solver."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from cpsched.approx.algorithm_h import h_plan
from cpsched.base.atomic import PathLike, replacing, require_writable, write_text
from cpsched.base.budget import Budget
from cpsched.base.numbers import quoted
from cpsched.base.settings import DEFAULT_EPSILON, checked_epsilon
from cpsched.cpsat.sizes import MAX_VARIABLES, require_fit
from cpsched.errors import InputError, require_type
from cpsched.exact.bounds.run_count import RunCounts
from cpsched.exact.state import BareIncumbent
from cpsched.instance import Instance

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

SUFFIXES = (".mps", ".lp", ".pb", ".pbtxt")


def export_model(
    instance: Instance, path: PathLike, model: str = "assignment", *, warm_start: bool = True
) -> None:
    """Write the model that `solve` would run. Its objective is the makespan in ticks.

    The name's ending picks the format: .mps, .lp, or a CP-SAT proto as .pb (binary) or .pbtxt.
    With `warm_start`, H's makespan bounds the objective, and a proto holds H's schedule as a hint.
    """
    require_type(instance, Instance)
    if model not in MAX_VARIABLES:
        raise InputError(f"unknown model {quoted(model)}; choose from {', '.join(MAX_VARIABLES)}")
    require_writable(path, SUFFIXES)
    suffix = Path(path).suffix.lower()
    if model == "intervals" and suffix in (".mps", ".lp"):
        raise InputError("the intervals model is not linear; write it as .pb or .pbtxt")
    problem = instance.problem
    start = BareIncumbent(problem)
    if warm_start:
        start.offer(h_plan(problem, checked_epsilon(DEFAULT_EPSILON)), "algorithm H")
    require_fit(model, problem, start.upper)

    # Only now: a refusal should not wait for CP-SAT's import.
    from cpsched.cpsat.formulations.named import build
    from cpsched.cpsat.mip_text import lp_lines, mps_lines

    formulation = build(model, problem, RunCounts(problem).bound(), start.upper, Budget())
    if start.best:
        formulation.hint(start.best.plan)
    if suffix == ".pb":
        with replacing(path) as temporary:
            _write_binary(formulation.model, temporary)
    elif suffix == ".pbtxt":
        write_text(path, str(formulation.model.proto))
    else:
        lines = lp_lines if suffix == ".lp" else mps_lines
        write_text(path, "\n".join(lines(formulation.model)) + "\n")


def _write_binary(model: CpModel, path: Path) -> None:
    """OR-Tools opens files with `fopen`, which on Windows misreads a path that is not ASCII."""
    if not str(path).isascii():
        from google.protobuf import text_format
        from ortools.sat.cp_model_pb2 import CpModelProto

        path.write_bytes(text_format.Parse(str(model.proto), CpModelProto()).SerializeToString())
    elif not model.export_to_file(str(path)):
        raise OSError("OR-Tools could not write it")
