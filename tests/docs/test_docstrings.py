"""Every public name says what it is, documents each argument, and has an example that runs."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

PACKAGES = ("repro", "repro.strategies", "theorems.sequences")  # these list their names
OTHERS = {
    "repro.recipes": (
        "Recipe",
        "fastest_splitting",
        "full_splitting",
        "large_metric",
        "large_penalty",
    ),
    "repro.problems.penalties.separable": ("Even",),
    "theorems.claim": ("claim",),
    "theorems.hypotheses": ("Case", "Hypothesis"),
    "theorems.notes": ("applied", "step"),
}


def public_names():
    listed = {package: import_module(package).__all__ for package in PACKAGES} | OTHERS
    for module, names in listed.items():
        for name in names:
            value = getattr(import_module(module), name)
            if callable(value):
                yield f"{module}.{name}", value


def methods(classes):
    """The public ones and those that a subclass must write, under the class that defines them."""
    for cls in classes:
        for base in filter(is_ours, cls.__mro__):
            for name in vars(base):
                member = getattr(base, name, None)
                if is_public_method(name, member) and not is_an_override(base, name):
                    yield f"{base.__name__}.{name}", member


def is_public_method(name, member):
    if getattr(member, "__isabstractmethod__", False):
        return True
    return not name.startswith("_") and (inspect.isfunction(member) or inspect.ismethod(member))


def is_an_override(cls, name):
    """Its arguments are documented in the base class."""
    return any(name in vars(base) for base in cls.__mro__[1:] if is_ours(base))


def is_ours(cls):
    return cls.__module__.startswith(("repro", "theorems"))


NAMES = dict(public_names())
METHODS = dict(methods(filter(inspect.isclass, NAMES.values())))
EVERYTHING = NAMES | METHODS


def undocumented_arguments(value):
    """Those that have no entry with a description under Parameters, or for a record, Attributes."""
    try:
        arguments = inspect.signature(value).parameters
    except (TypeError, ValueError):  # a property, or an exception without a constructor of its own
        return []
    sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(value) or "", flags=re.MULTILINE)
    documented = {"self", "cls"}
    for heading, text in zip(sections[1::2], sections[2::2], strict=True):
        if heading in ("Parameters", "Other Parameters", "Attributes"):
            for names in re.findall(r"^([\w*, ]+?)(?: :.*)?\n +\S", text, flags=re.MULTILINE):
                documented.update(re.findall(r"\w+", names))
    return [name for name in arguments if name not in documented]


def examples_of(name):
    text = inspect.getdoc(EVERYTHING[name]) or ""
    return doctest.DocTestParser().get_doctest(text, {}, name, None, 0)


def with_distinct_examples():
    """An inherited docstring is run once."""
    by_text = {inspect.getdoc(value): name for name, value in EVERYTHING.items()}
    return [name for name in by_text.values() if examples_of(name).examples]


@pytest.mark.parametrize("name", EVERYTHING)
def test_it_documents_each_argument(name):
    assert inspect.getdoc(EVERYTHING[name]), "it has no docstring"
    assert undocumented_arguments(EVERYTHING[name]) == []


@pytest.mark.parametrize("name", NAMES)
def test_it_has_an_example_of_its_own(name):
    assert ">>>" in (NAMES[name].__doc__ or "")


def test_help_shows_a_type_by_its_name():
    """Without `from __future__ import annotations`, `ArrayLike` is spelt out in 250 characters."""
    documented = (name for name in NAMES if "Parameters" in NAMES[name].__doc__)
    assert [name for name in documented if "Decimal" in str(inspect.signature(NAMES[name]))] == []


@pytest.mark.parametrize("name", with_distinct_examples())
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    failed, _ = runner.run(examples_of(name), out=report.append)
    assert not failed, "".join(report)


def test_a_missing_argument_is_noticed():
    def function(a, b, c, d, *e):
        """It mentions c.

        Parameters
        ----------
        a, b : int
            Documented, unlike c.
        d : int
        *e
            Documented.

        Returns
        -------
        c : int
            No argument.
        """

    assert undocumented_arguments(function) == ["c", "d"]
