"""Run the examples of one page, in order, in the current folder.

A `python` block runs here and an `sh` block in a shell, where a line that ends in `# exit N` must
give that code. A `toml` block that begins with `# NAME.toml` becomes that file.
"""

import re
import subprocess
import sys
from pathlib import Path

PADMM = 'padmm() { "$0" -m repro "$@"; }; python() { "$0" "$@"; }\n'


def blocks(page):
    return re.findall(r"^```(python|sh|toml)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run(page):
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), vars(sys.modules["__main__"]))
        elif language == "sh":
            checked = r"code=0; \1 || code=$?; test $code = \2"
            script = re.sub(r"^(.*?)\s+# exit (\d+).*$", checked, code, flags=re.M)
            subprocess.run(["bash", "-ec", PADMM + script, sys.executable], check=True)
        elif name := re.match(r"# (\S+\.toml)", code):
            Path(name[1]).write_text(code, "utf-8")
