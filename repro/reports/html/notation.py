"""The symbols of the formulas, for a reader who does not have the paper open."""

import re

from markupsafe import Markup, escape

PROBLEM = r"\min_x g(Ax) + h(x)"

DEFINITIONS = (
    r"Ax \text{ stands for } Ax - \mathrm{offset} \text{, and } \nabla h \text{ for a subgradient}"
    r"\text{ if } h \text{ is not smooth}",
    r"\Delta x^k = x^k - x^{k-1}, \quad \text{and likewise for } z \text{ and } y",
    r"L_r^k = g(z^k) + h(x^k) + \langle y^k, Ax^k - z^k \rangle + \tfrac{r}{2}\|Ax^k - z^k\|^2",
    r"F_k = L_r^k + T_1\|A^*\Delta y^k\|^2 + \tfrac{C_1}{2}\|\Delta x^k\|^2,"
    r" \quad \text{with both added terms doubled from (83) on}",
    r"M_3^k = 2M_1^k + rA^*A - C_0\,\mathrm{Id}",
    r"C_2 = 0 \text{ in Algorithm 1}, \quad C_2 = 1 \text{ in Algorithm 2}",
    r"d^k \text{ and } D^k \text{ are the subgradients (53) and (59), of } L_r \text{ and } F_r",
)

VERDICTS = {
    "holds": "No step violates it, and the check had the resolution to see a violation.",
    "violated": "Some step fails by more than rounding can explain.",
    "consistent": "The trace agrees with a statement about limits, which no finite trace proves.",
    "inconclusive": "The trace is too short, or all of it is below the rounding level.",
    "not applicable": "It is undefined here.",
    "covered": "Its hypotheses hold, so it is promised. An uncovered claim is still checked.",
}

_SYMBOLS = {
    "rho": r"\rho",
    "mu1": r"\mu_1",
    "mu2": r"\mu_2",
    "norm_A": r"\|A\|",
    "lambda_min": r"\lambda_{\mathrm{min}}(AA^*)",
    "C_M_prime": "C_M'",
}


def subscripted(statement: str) -> Markup:
    """T0, μ1, C_M and λ_min in one of our own sentences."""
    pattern = r"\b([CMTμ])(\d\d?)\b|\b([CLFλ])_([A-Za-z]+)"
    return Markup(re.sub(pattern, r"\1\3<sub>\2\4</sub>", str(escape(statement))))


def symbol(constant: str) -> str:
    return _SYMBOLS.get(constant) or re.sub(r"(\d+)$", r"_{\1}", constant)
