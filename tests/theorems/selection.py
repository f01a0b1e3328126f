"""`pytest -k lemma4` runs the tests of that statement and of the steps of its proof."""

import re
from functools import cache
from pathlib import Path

import pytest

from repro.reports.selection import with_proof
from theorems.claims import CLAIMS

SUITE = Path(__file__).parent
_VARIANTS = (".printed", ".classical")  # as keywords, these would select every step of a proof


def is_a_statement(word):
    """Whether it is the numbered id of a claim, or its beginning, as `lemma5` is of `lemma5.ii`."""
    word = word.lower()
    is_numbered = any(character.isdigit() for character in word)
    return is_numbered and any(f"{id}.".startswith(f"{word}.") for id in CLAIMS)


@cache
def asks_only_for_statements(expression):
    """Whether each alternative of this `-k` expression begins with a statement."""
    alternatives = re.split(r"\bor\b", expression)
    words = [re.findall(r"[^\s()]+", alternative) for alternative in alternatives]
    return all(each and is_a_statement(each[0]) for each in words)


@cache
def statements_proved_by(id):
    """The ids of the statements in whose proof this claim is a step."""
    return {
        statement
        for statement in CLAIMS
        if not statement.endswith(_VARIANTS) and id in _proof_of(statement)
    }


@cache
def _proof_of(statement):
    if CLAIMS[statement].minor:
        return set()
    return {claim.id for claim in with_proof(statement) if claim.minor}


def pytest_ignore_collect(collection_path, config):
    """The other tests take long to import, as they bring the solvers of other libraries."""
    if not asks_only_for_statements(config.option.keyword):
        return None
    if config.args_source is pytest.Config.ArgsSource.ARGS:  # the user has chosen the files
        return None
    if collection_path.is_relative_to(SUITE) or SUITE.is_relative_to(collection_path):
        return None
    return True


@pytest.hookimpl(tryfirst=True)  # before `-k` deselects
def pytest_collection_modifyitems(items):
    for item in items:
        id = item.callspec.params.get("id") if hasattr(item, "callspec") else None
        if isinstance(id, str) and id in CLAIMS:
            item.extra_keyword_matches.update(statements_proved_by(id))
