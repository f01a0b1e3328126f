"""Two seeded profiles: quick, and with `--thorough` ten times the examples and the slow tests."""

import gc

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.theorems.selection", "tests.theorems.table"]

settings.register_profile(
    "quick",
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1000)


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="more examples, and the slow tests")


def pytest_configure(config):
    gc.set_threshold(100_000)  # the tests keep many small objects, which are slow to scan often
    settings.load_profile("thorough" if config.getoption("thorough") else "quick")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("thorough"):
        pytest.skip("needs --thorough")


def pytest_collection_finish():
    gc.freeze()  # what the imports made stays to the end, and need not be scanned again
