"""The stages of the methods `improved` and `auto`."""

from __future__ import annotations

from cpsched.incumbent import Incumbent
from cpsched.settings import Settings


def improve(incumbent: Incumbent, settings: Settings) -> None:
    """The quick heuristics alone."""


def settle(incumbent: Incumbent, settings: Settings) -> None:
    """Everything, until the bounds meet."""
    improve(incumbent, settings)
    if not incumbent.settled:
        from cpsched.cpsat.runner import run_model

        run_model("assignment", incumbent, settings)
