"""Theorem 20: Lemma 19, with the bound of Theorem 18 for E, gives the rates of the iterates."""

from theorems.claims.section3_rates.lemma17_recurrence_of_F import rated
from theorems.claims.section3_rates.lemma19_distances import judge_eq87
from theorems.claims.section3_rates.theorem18_rate_of_F import envelope, of_its_case, vacuous
from theorems.quantities import Approach, Run
from theorems.verdicts import Finding


def _theorem20(a: Approach) -> Finding:
    c = a.run.constants.repaired
    return judge_eq87(a, envelope(a.run), c.C20, c.C21, c.C22)


rated(
    "theorem20.i",
    "Theorem 20(i)",
    "With θ = 0, which never occurs, the iterates reach their limit",
    r"\theta = 0 \Rightarrow (x^k, z^k, y^k) = (\hat x, \hat z, \hat y) \text{ for large } k",
).on_run(vacuous)

_THEOREM20 = (
    r"\|x^k - \hat x\| \le \hat C_{%(i)s,1} %(law)s, \quad \|y^k - \hat y\| \le \hat C_{%(i)s,2}"
    r" %(law)s, \quad \|z^k - \hat z\| \le \hat C_{%(i)s,3} %(late)s"
)
_POWER = r"(k - %d)^{-\frac{1 - \theta}{2\theta - 1}}"


@rated(
    "theorem20.ii",
    "Theorem 20(ii)",
    "With θ = 1/2, the iterates converge linearly; the part for θ < 1/2 is vacuous",
    _THEOREM20 % {"i": 0, "law": "Q^{k/2}", "late": "Q^{k/2}"},
    first=4,
).on_run
def theorem20_ii(s: Run) -> Finding:
    return of_its_case(s, True, _theorem20)


@rated(
    "theorem20.iii",
    "Theorem 20(iii)",
    "With θ > 1/2, the iterates converge like a power of k",
    _THEOREM20 % {"i": 1, "law": _POWER % 1, "late": _POWER % 2},
    first=6,
).on_run
def theorem20_iii(s: Run) -> Finding:
    return of_its_case(s, False, _theorem20)
