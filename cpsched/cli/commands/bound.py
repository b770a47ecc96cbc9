"""`cpsched bound`: the guarantees on two machines at one β."""

from __future__ import annotations

import click

from cpsched.approx.guarantee import ratio_bound, ratio_terms, tight_ratio
from cpsched.base.atomic import require_writable
from cpsched.base.numbers import exact, plain
from cpsched.cli import options
from cpsched.cli.output import facts, note, print_json, print_lines
from cpsched.cli.summary import fraction_text
from cpsched.plots.figures import PICTURE_SUFFIXES, offscreen_axes, save_figure
from cpsched.plots.ratios import plot_ratio_bound
from cpsched.schedule import FORMAT

_LABELS = {
    "tight": "H's tight value (computer-assisted)",
    "balanced": "Guarantee of balanced",
    "hardness": "Hardness bound",
}


# Unknown options pass as arguments, so that -1 is refused as a β and not as a flag.
@click.command("bound", context_settings={"ignore_unknown_options": True})
@click.argument("beta")
@click.option("--epsilon", default="0", metavar="E", help="Allow for an FPTAS of this accuracy.")
@options.plot
@options.as_json
def command(beta: str, epsilon: str, plot: str | None, as_json: bool) -> None:
    """Show H's guarantee f(β), its tight value, balanced's guarantee and the hardness bound.

    BETA is the maintenance divided by the max run, such as 0.25 or 1/3. H itself runs with
    ε = 0.01 by default, and can then exceed f(β): give --epsilon 0.01 for its guarantee.
    """
    if plot is not None:
        require_writable(plot, PICTURE_SUFFIXES)
    terms = ratio_terms(beta, epsilon)
    value = max(terms.values())
    applying = [formula for formula in terms if terms[formula] == value]
    given = {"beta": exact(beta, "beta"), "epsilon": exact(epsilon, "epsilon")}
    others = {
        "tight": tight_ratio(beta, epsilon),
        "balanced": ratio_bound(beta, epsilon, "balanced"),
        "hardness": terms["1 + β"],
    }
    if as_json:
        answer = {"ratio_bound": value, "fraction": str(value), "term": applying[-1]}
        print_json(plain({"format": FORMAT, **given, **answer, "terms": terms, **others}))
    else:
        name = "f_ε" if given["epsilon"] else "f"
        heading = f"{name}({given['beta']}) = {fraction_text(value)}, the largest of"
        marks = dict.fromkeys(applying, "  <- applies")
        rows = (f"  {f:<18} = {fraction_text(terms[f])}{marks.get(f, '')}" for f in terms)
        beside = {_LABELS[key]: fraction_text(ratio) for key, ratio in others.items()}
        print_lines([heading, *rows, "", *facts(beside)])
    if plot:
        save_figure(plot_ratio_bound(beta, epsilon=epsilon, ax=offscreen_axes()), plot)
        note(f"saved {plot}")
