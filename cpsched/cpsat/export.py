"""`export_model`, which writes a named model to a file for CP-SAT or for any MIP solver."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from cpsched.approx.algorithm_h import h_plan
from cpsched.base.atomic import PathLike, replacing, require_writable, write_text
from cpsched.base.numbers import quoted
from cpsched.base.settings import DEFAULT_EPSILON, checked_epsilon
from cpsched.cpsat.runner import formulate
from cpsched.cpsat.sizes import MAX_VARIABLES
from cpsched.errors import InputError, require_type
from cpsched.exact.bounds.run_count import RUN_COUNT_BOUND, RunCounts
from cpsched.exact.state import BareIncumbent
from cpsched.instance import Instance

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

SUFFIXES = (".mps", ".lp", ".pb", ".pbtxt")


def export_model(
    instance: Instance, path: PathLike, model: str = "assignment", *, warm_start: bool = True
) -> None:
    """Write a named model of the bare problem to a file, as `solve` would build it.

    Its objective is the makespan in ticks, of which `instance.ticks_per_unit` make one unit of
    time. The file holds none of the solver's parameters.

    Args:
        instance: The jobs and machines, with no rule of a shop.
        path: The file to write. Its ending picks the format: `.mps` (free MPS), `.lp` (CPLEX LP),
            or a CP-SAT `CpModelProto` as `.pb` (binary) or `.pbtxt` (text).
        model: "assignment", "arc-flow" or "intervals". The last is not linear, so it can only be
            written as a proto.
        warm_start: Whether algorithm H's makespan bounds the objective. A proto then also holds
            H's schedule as a hint.

    Raises:
        InputError: If the instance has a shop's rule or is too large for the model, the model or
            the format is unknown, the two do not go together, or the file cannot be written.

    Examples:
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     export_model(Instance([5, 5, 5], max_run=10, maintenance=2), f"{folder}/jobs.lp")
        ...     Path(folder, "jobs.lp").read_text().splitlines()[:2]
        ['Minimize', ' objective: +1 makespan']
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
    start.raise_bound(RunCounts(problem).bound(), RUN_COUNT_BOUND)
    formulation = formulate(model, start)

    from cpsched.cpsat.mip_text import lp_lines, mps_lines  # it imports CP-SAT, which is slow

    if suffix == ".pb":
        with replacing(path) as temporary:
            _write_binary(formulation.model, temporary)
    elif suffix == ".pbtxt":
        write_text(path, str(formulation.model.proto))
    else:
        lines = lp_lines if suffix == ".lp" else mps_lines
        write_text(path, "\n".join(lines(formulation.model)) + "\n")


def _write_binary(model: CpModel, path: Path) -> None:
    """Write the model as a binary proto.

    OR-Tools opens files with `fopen`, which on Windows misreads a path that is not ASCII.
    """
    if not str(path).isascii():
        from google.protobuf import text_format
        from ortools.sat.cp_model_pb2 import CpModelProto

        path.write_bytes(text_format.Parse(str(model.proto), CpModelProto()).SerializeToString())
    elif not model.export_to_file(str(path)):
        raise OSError("OR-Tools could not write it")
