"""`amsproof rates`."""

import math
import sys
from typing import Annotated

import typer

from amsproof.cli import common
from amsproof.parameters import LimitError, integer, real, threshold

_RATIOS = ("0.1", "0.5", "0.9", "1.1", "2", "10")


def rates(
    p: common.P = None,
    a: common.A = None,
    y: Annotated[
        list[str] | None, common.number("--y", "A value of the estimate. May be repeated.")
    ] = None,
    levels: Annotated[str, common.number("--levels", "Number N of fixed levels.")] = "10",
    as_json: common.Json = False,
) -> None:
    """Compare the large deviations rates of AMS, fixed levels and crude Monte Carlo."""
    given, N = threshold(p=p, a=a), integer("levels", levels, minimum=1)
    if given.a > 10**5:
        raise LimitError(f"{given} is past this command's limit a <= 1e5.")
    points = y or [common.from_log(math.log(float(ratio)) - given.a) for ratio in _RATIOS]
    points = [point for point in points if real("y", point) <= 1 or y]

    from amsproof import rates

    columns = {
        "ams": rates.ams(points, p, a=a),
        "fixed_levels": rates.fixed_levels(points, p, N, a=a),
        "fixed_levels_bound": rates.fixed_levels_bound(points, p, N, a=a),
        "crude": rates.crude(points, p, a=a),
    }
    if as_json:
        common.print_json({"p": p, "a": a, "levels": N, "y": points, **columns})
        return
    table = [["y", "AMS", f"{N} fixed levels", "paper's bound", "crude"]]
    for point, *values in zip(points, *columns.values(), strict=True):
        is_p = values[0] == 0
        tiny = [not is_p and value < sys.float_info.min for value in values]
        table.append(
            [
                point,
                *(
                    "< 1e-307" if lost else f"{value:.6g}"
                    for value, lost in zip(values, tiny, strict=True)
                ),
            ]
        )
    for row in table:
        typer.echo("".join(f"{cell:<15} " for cell in row).rstrip())
    typer.echo("\nAn estimate lands near y with probability about exp(−n·rate): higher is better.")
    typer.echo(
        f"One run costs about n(1 + a) draws for AMS, {N}n for fixed levels and n for crude."
    )
