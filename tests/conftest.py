"""Two seeded profiles: quick, and with `--thorough` ten times the examples."""

import pytest
from hypothesis import HealthCheck, settings

from repro.strategies.seeded import without_harvested_constants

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
    parser.addoption("--thorough", action="store_true", help="ten times the generated examples")


def pytest_configure(config):
    settings.load_profile("thorough" if config.getoption("thorough") else "quick")


@pytest.fixture(scope="session", autouse=True)
def _the_same_examples_whichever_tests_are_selected():
    with without_harvested_constants():
        yield
