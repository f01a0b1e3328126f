"""Run the examples given on standard input, in the current folder. A NUL ends each one's output."""

import json
import re
import subprocess
import sys
import types
from pathlib import Path

SHELL_FUNCTIONS = 'padmm() { "$0" -m repro "$@"; }; python() { "$0" "$@"; }\n'


def run_shell(code):
    checked = r"code=0; \1 || code=$?; test $code = \2"
    script = re.sub(r"^(.*?)\s+# exit (\d+).*$", checked, code, flags=re.MULTILINE)
    subprocess.run(["bash", "-ec", SHELL_FUNCTIONS + script, sys.executable], check=True)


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
