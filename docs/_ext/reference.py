"""The API reference: a section for each public name, which autodoc fills from its docstring."""

import inspect
import re
from importlib import import_module

import repro

CLASS = """\
.. autoclass:: {name}
   :members:
"""
FUNCTION = ".. autofunction:: {name}\n"


def entry(module, name):
    value = getattr(import_module(module), name)
    template = CLASS if inspect.isclass(value) else FUNCTION
    return f"## {name}\n\n```{{eval-rst}}\n{template.format(name=f'{module}.{name}')}```"


def exported(part):
    """The names of `repro` that describe a problem (the part `problems`), or the `others`."""
    entries = {"problems": [], "others": []}
    for name in sorted(dir(repro), key=str.lower):
        if not name.startswith("_"):
            of_a_problem = getattr(repro, name).__module__.startswith("repro.problems")
            entries["problems" if of_a_problem else "others"].append(entry("repro", name))
    return "\n\n".join(entries[part])


def module(name):
    """Its `__all__`, or else the public classes and functions that it defines."""
    loaded = import_module(name)
    names = getattr(loaded, "__all__", None) or [
        key
        for key, value in vars(loaded).items()
        if key[0] != "_" and callable(value) and getattr(value, "__module__", None) == name
    ]
    entries = ["#" + entry(name, key) for key in names]
    return "\n\n".join([f"## {name}", f"```{{eval-rst}}\n.. automodule:: {name}\n```", *entries])


def keep_bars(app, kind, name, value, options, lines):
    """In a docstring |x| is an absolute value. Sphinx would take it for a substitution."""
    verbatim_from = None  # the indentation of the line that opened a formula or an example
    for i, line in enumerate(lines):
        text = line.lstrip()
        indentation = len(line) - len(text)
        if verbatim_from is not None and (not text or indentation > verbatim_from):
            continue
        verbatim_from = None
        if text.startswith(">>>"):
            return  # the examples come last
        if not text.startswith(".. "):
            lines[i] = re.sub(r"(`+[^`]*`+)|(?<!\\)\|", lambda found: found[1] or r"\|", line)
        if text.startswith(".. ") or text.endswith("::"):
            verbatim_from = indentation
