"""One small audit of each kind, and its page, each made once."""

from functools import cache

from bs4 import BeautifulSoup

import repro
from tests.instances import edited, scalar, small

MARKUP = '</title></pre><img src=x><script>1</script> "&amp; $x$ {{ 7*7 }}'


def _failing():
    regime = small(name=MARKUP + "w" * 200)
    return repro.audit(regime, edited(repro.solve(regime), "x", 7, 1e-3))


def _started(**keys):
    return scalar(**{"x0": [1], "y0": [1], "iterations": 30} | keys)


AUDITS = {
    "passing": lambda: repro.audit(small()),
    "failing": _failing,
    "uncovered": lambda: repro.audit(_started(h=repro.Cosine(1), r="1.2", rho="1.5")),
    "certified": lambda: repro.audit(_started(r=2)),
    "diverging": lambda: repro.audit(_started(h=repro.Quadratic([[-1]]), r="1.2", iterations=999)),
    "digits": lambda: repro.audit(_started(iterations=12), digits=100),
    "exact": lambda: repro.audit(_started(iterations=4), exact=True),
    "empty": lambda: repro.audit(_started(iterations=0)),
}


@cache
def report(kind):
    return AUDITS[kind]()


@cache
def source(kind):
    return report(kind).to_html()


@cache
def page(kind):
    return parse(source(kind))


def parse(html):
    return BeautifulSoup(html, "html.parser")


def words(element):
    return " ".join(element.get_text().split())
