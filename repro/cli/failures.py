"""How a command ends when it cannot answer. Never with exit 1, which says that a claim failed."""

import errno
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import typer
from typer.core import TyperGroup

from repro.cli.output import discard, print_json, tell
from repro.errors import InputError
from repro.files.atomic import NO_ROOM, unwritable

BAD_INPUT, CRASH, INTERRUPTED, CLOSED_PIPE = 2, 70, 130, 141
_OUT_OF_MEMORY = "out of memory; use fewer iterations or digits, or a smaller problem"
_UNWRITABLE = (*NO_ROOM, errno.EIO, errno.EBADF)


class Commands(TyperGroup):
    def main(self, *arguments: Any, **options: Any) -> Any:
        with (
            open(os.devnull, "w", encoding="utf-8") as nowhere,  # for a stream that is closed
            redirect_stdout(sys.stdout or nowhere),
            redirect_stderr(sys.stderr or nowhere),
        ):
            try:
                return super().main(*arguments, **options)
            except OSError:  # Typer could not print a usage error
                discard(sys.stderr)
                sys.exit(BAD_INPUT)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _printing():  # --help prints here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        as_json = "--json" in ctx.args
        code, status, key, file = BAD_INPUT, "bad_input", None, None
        try:
            with _printing():
                return super().invoke(ctx)
        except typer.Exit:
            raise
        except KeyboardInterrupt:
            code, status, message = INTERRUPTED, "interrupted", "interrupted"
        except InputError as error:
            message, key, file = str(error), error.key, error.file
        except MemoryError:
            message = _OUT_OF_MEMORY
        except Exception as error:
            if hasattr(error, "format_message"):  # a usage error; Typer does not export its class
                command = f"padmm {ctx.invoked_subcommand or ''}".strip()
                message = f"{error.format_message()} (see {command} --help)"
            else:
                traceback.print_exc()
                code, status = CRASH, "crash"
                message = f"a bug in padmm, which says nothing about your regime: {error!r}"
        tell("error", message)
        if as_json:
            details = {"message": message, "file": file, "key": key}
            with _printing():
                print_json({"status": status, "error": details})
        raise typer.Exit(code)


@contextmanager
def _printing() -> Iterator[None]:
    """End the command if standard output fails. The writers of files raise `InputError`."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        discard(sys.stdout)
        raise typer.Exit(CLOSED_PIPE) from None
    except OSError as error:
        if error.errno not in _UNWRITABLE:
            raise
        discard(sys.stdout)
        tell("error", str(unwritable(error.filename or "standard output", error)))
        raise typer.Exit(BAD_INPUT) from None


@contextmanager
def after_the_result() -> Iterator[None]:
    """A failure to save is told on standard error alone, so that --json prints one document."""
    try:
        yield
    except (InputError, MemoryError) as error:
        tell("error", str(error) if isinstance(error, InputError) else _OUT_OF_MEMORY)
        raise typer.Exit(BAD_INPUT) from None
