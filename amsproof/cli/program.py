"""The commands put together as one program, which turns errors into an exit status."""

import errno
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import amsproof
from amsproof.cli import (
    audit,
    audit_run,
    certify,
    common,
    console,
    interval,
    laplace,
    law,
    plan,
    plot,
    rates,
    simulate,
    verify,
)
from amsproof.parameters import ParameterError

# These change no result, and the output should be the same however the work was shared out.
_NOT_ECHOED = ("json", "jobs", "scheduler")


class _Command(TyperCommand):
    """A command that records its inputs, and refuses two values for a flag that takes one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags = {
            name: e for e in self.params for name in e.opts if not getattr(e, "is_flag", False)
        }
        seen: dict[str, str] = {}
        words = iter(args[: args.index("--")] if "--" in args else args)
        for word in words:
            name, has_value, value = word.partition("=")
            if name.startswith("--") and name in flags:
                value = value if has_value else next(words, "")
                if not flags[name].multiple and seen.setdefault(name, value) != value:
                    raise ParameterError(
                        f"{name} is given twice, as {seen[name]} and {value}: give one."
                    )
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        common.INPUTS.clear()
        for each in self.params:
            name = each.opts[0].lstrip("-").replace("-", "_")
            if each.name in ctx.params and name not in _NOT_ECHOED:
                value = ctx.params[each.name]
                value = str(value) if isinstance(value, Path) else value
                common.INPUTS[name] = None if value in ((), []) else value
        return super().invoke(ctx)


app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    verify.verify,
    laplace.laplace,
    simulate.simulate,
    law.law,
    interval.interval,
    plan.plan,
    rates.rates,
    audit.audit,
    audit_run.audit_run,
    certify.certify,
    plot.plot,
):
    app.command(cls=_Command)(_command)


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
    with console.streams(), warnings.catch_warnings():
        common.WARNINGS.clear()
        warnings.showwarning = common.warn
        warnings.filterwarnings("default", category=UserWarning)  # also in a second call
        return _run(arguments)


def _run(arguments: Sequence[str] | None) -> int:
    try:
        return app(args=arguments, prog_name="amsproof", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        # Typer's usage errors have no public base class that all its versions share.
        if hasattr(error, "format_message"):
            message = f"{error.format_message()} See --help."
        elif isinstance(error, ParameterError | amsproof.PrecisionError):
            message = str(error)
        elif isinstance(error, OSError) and error.errno == errno.ENOSPC:
            message = "the output cannot be written: no space is left."
        elif isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            message = "the memory ran out: give it more, or a smaller problem."
        else:
            raise
        typer.echo(f"error: {message}", err=True)
        return 2
