"""The command line, in this process."""

import json

import pytest
from typer.testing import CliRunner

from repro.cli import app


def run(*arguments, charset="utf-8"):
    runner = CliRunner(charset=charset, env={"COLUMNS": "80"})
    return runner.invoke(app, list(map(str, arguments)))


def run_json(*arguments):
    result = run(*arguments, "--json")
    return result.exit_code, json.loads(result.stdout, parse_constant=pytest.fail)
