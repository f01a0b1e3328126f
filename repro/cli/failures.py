"""How a command ends when it cannot answer. Never with exit 1, which says that a claim failed."""

import os
import sys
import traceback
from typing import Any

import typer
from typer.core import TyperGroup

from repro.cli.output import print_json, tell
from repro.errors import InputError

BAD_INPUT, CRASH, INTERRUPTED, CLOSED_PIPE = 2, 70, 130, 141


class Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        as_json = "--json" in ctx.args
        code, status, key, file = BAD_INPUT, "bad_input", None, None
        try:
            return super().invoke(ctx)
        except typer.Exit:
            raise
        except BrokenPipeError:
            # Python would report it again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(CLOSED_PIPE) from None
        except KeyboardInterrupt:
            code, status, message = INTERRUPTED, "interrupted", "interrupted"
        except InputError as error:
            message, key, file = str(error), error.key, error.file
        except MemoryError:
            message = "out of memory; use fewer iterations or digits, or a smaller problem"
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
            print_json({"status": status, "error": {"message": message, "file": file, "key": key}})
        raise typer.Exit(code)
