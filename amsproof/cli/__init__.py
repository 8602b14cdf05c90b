"""The `amsproof` command. Exit status: 0 done, 1 a check failed, 2 bad input."""

import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

import amsproof
from amsproof.cli import audit, certify, laplace, law, plot, rates, simulate, verify
from amsproof.parameters import ParameterError

__all__ = ["main"]

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in (
    verify.verify,
    laplace.laplace,
    simulate.simulate,
    law.law,
    law.interval,
    law.plan,
    rates.rates,
    audit.audit,
    certify.certify,
    plot.plot,
):
    app.command()(_command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Check the large deviations principle of Adaptive Multilevel Splitting, and put it to use."""
    if version or context.invoked_subcommand is None:
        typer.echo(f"amsproof {amsproof.__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console has no λ
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: typer.echo(f"warning: {text}", err=True)
            return app(args=arguments, prog_name="amsproof", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        # Typer's usage errors have no public base class that all its versions share.
        if hasattr(error, "format_message"):
            message = f"{error.format_message()} See --help."
        elif isinstance(error, ParameterError | amsproof.PrecisionError):
            message = str(error)
        else:
            raise
        typer.echo(f"error: {message}", err=True)
        return 2
