"""Run the examples given on standard input, in the current folder. A NUL ends each one's output."""

import json
import re
import shlex
import subprocess
import sys
import types
from contextlib import redirect_stderr
from pathlib import Path

from repro.cli import app

SHELL_FUNCTIONS = 'padmm() { "$0" -m repro "$@"; }; python() { "$0" "$@"; }\n'
NEEDS_A_SHELL = re.compile(r"[|&;<>$*`]")


def exit_code(line):
    """A plain padmm command runs in this process, which saves the time of the imports."""
    if line.startswith("padmm ") and not NEEDS_A_SHELL.search(line.partition(" #")[0]):
        try:
            with redirect_stderr(sys.stdout):
                app(shlex.split(line, comments=True)[1:], prog_name="padmm")
        except SystemExit as stop:
            return stop.code or 0
    sys.stdout.flush()
    command = ["bash", "-c", SHELL_FUNCTIONS + line, sys.executable]
    return subprocess.run(command, stderr=subprocess.STDOUT).returncode


def run_shell(code):
    for line in code.replace("\\\n", "").splitlines():
        stated = re.search(r"\s# exit (\d+)", line)
        expected = int(stated[1]) if stated else 0
        actual = exit_code(line)
        if actual != expected:
            sys.exit(f"`{line}` exits with {actual}, not {expected}")


def write_file(code):
    if name := re.match(r"# (\S+\.(?:toml|csv))\n", code):
        Path(name[1]).write_text(code[name.end() :], "utf-8")


def main():
    # What an example defines must be found in __main__, or it could not be pickled.
    session = sys.modules["__main__"] = types.ModuleType("__main__")
    for language, code in json.load(sys.stdin):
        if language == "python":
            exec(compile(code, "<example>", "exec"), vars(session))
        elif language == "sh":
            run_shell(code)
        else:
            write_file(code)
        print(end="\0", flush=True)


if __name__ == "__main__":
    main()
