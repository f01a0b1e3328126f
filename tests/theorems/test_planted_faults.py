"""Faults planted in the solver and in the constants. The claims must catch each."""

import inspect

import pytest

import repro
from repro.solver import admm, iteration, x_step
from repro.studies.hunting.trial import run_of as own_run
from tests.instances import small
from tests.theorems.generated import sampled
from tests.theorems.runs import run_of
from theorems.claims import CLAIMS
from theorems.coverage import check_claims
from theorems.numerics.arithmetic import FLOAT64

NEXT = "\n" + " " * 12
Z = "z = z_update(Ax + y / r, z)  # (12a)" + NEXT
W = "w = z * alpha + Ax * (1 - alpha) if relaxed else z" + NEXT
X = "x = x_update(x, pull(w, y, r))  # (12b), (13b)" + NEXT + "Ax = s.image(x)" + NEXT
Y = "y = y + (Ax - w) * rho_r  # (12c)"

# What is wrong, the text of the solver that it replaces, and the claim that must name it.
SOLVER = {
    "a stale z in the x-step": (Z + W + X, W + Z + X + W, "x"),
    "a stale x in the y-step": (X + Y, "old = Ax" + NEXT + X + Y.replace("Ax", "old"), "y"),
    "a stale x in the z-step": (Z, Z.replace("Ax", "A.apply(regime.x0.over(arithmetic))"), "z"),
    "x before z": ("if z_first:", "if not z_first:", "z"),
    "y before x": (X + Y, Y + NEXT + X, "y"),
    "ρ ignored": ("s.rho * r", "r", "y"),
    "ρ in the x-step": ("pull(w, y, r)", "pull(w, y, rho_r)", "x"),
    "r missing from the y-step": ("s.rho * r", "s.rho", "y"),
    "a dual descent": ("y + (Ax - w)", "y - (Ax - w)", "y"),
    "an unscaled y in the prox": ("Ax + y / r", "Ax + y", "z"),
    "the sign of y in the prox": ("Ax + y / r", "Ax - y / r", "z"),
    "the sign of y in the x-step": ("target * r - y", "target * r + y", "x"),
    "the prox step of 2r": ("z_step(now, M2", "z_step(replace(s, r=2 * r), M2", "z"),
    "M2 dropped": ("z_step(now, M2,", "z_step(now, M2 * 0,", "z"),
    "M1 dropped": ("x_step(now, M1)", "x_step(now, M1 * 0)", "x"),
    "M1 frozen": ("s.M1.at(k)", "s.M1.at(0)", "x"),
    "M1 a step late": ("s.M1.at(k)", "s.M1.at(k + 1)", "x"),
    "M2 centred at 0": ("y / r, z)", "y / r, 0 * z)", "z"),
    "M1 centred at 0": ("pull + M1.apply(x)", "pull", "x"),
    "the other algorithm": (
        "setting.algorithm == 2:\n            solve",
        "True:\n            solve",
        "x",
    ),
    "the linear term of h dropped": ("solve(b - c)", "solve(b)", "x"),
    "an x-step in float32": ("solve(b - c)", "solve(b - c).astype('f').astype('d')", "x"),
}


def rebuilt(module, old, new):
    """The names that the module defines, were `old` in its text `new`."""
    names = {}
    exec(inspect.getsource(module).replace(old, new), names)
    return names


def audit_with(monkeypatch, old, new):
    names = rebuilt(iteration, old, new)
    names["x_step"] = rebuilt(x_step, old, new)["x_step"]
    monkeypatch.setattr(admm, "iterate", names["iterate"])
    regime = small(g=repro.L1(1), rho="1.3", M1=repro.Cycle([12, 14]), M2=5, iterations=6)
    return check_claims(own_run(regime, FLOAT64), ["lemma4"])


def test_the_solver_passes_as_it_is(monkeypatch):
    outcomes = audit_with(monkeypatch, Z, Z)
    assert outcomes.pop("gradient").verdict == "not_applicable"  # h is from the catalogue
    assert {outcome.verdict for outcome in outcomes.values()} == {"holds"}


@pytest.mark.parametrize("fault", SOLVER)
def test_a_fault_in_the_solver_is_caught(monkeypatch, fault):
    old, new, update = SOLVER[fault]
    outcomes = audit_with(monkeypatch, old, new)
    assert outcomes[f"step.{update}"].contradicts
    assert not outcomes["lemma4"].covered


def test_an_understated_L_is_caught():
    h = repro.CustomLoss(value=lambda x: x @ x, gradient=lambda x: 2 * x, L=1, bounded_below=True)
    assert check_claims(run_of(small(h=h)), ["lipschitz"])["lipschitz"].contradicts


# What is wrong, the wrong values, and the claim that must break on some generated regime.
CONSTANTS = {
    "T0 with the other case of ρ": ({"T0": lambda c: 1 / (c.lambda_min * c.rho)}, "eq82"),
    "T0 with ‖A‖² for λ_min": ({"lambda_min": lambda c: c.norm_A**2}, "lemma5.ii"),
    "T1 dropped": ({"T1": 0}, "lemma4"),
    "T2 dropped": ({"T2": 0}, "lemma5.iii"),
    "C0 without its dual term": ({"C0": lambda c: c.L}, "eq82"),
    "C1 dropped": ({"C1": 0}, "lemma4"),
    "C2 dropped": ({"C2": 0}, "lemma8.membership"),
    "C3 and C4 swapped": ({"C3": lambda c: c.C4, "C4": lambda c: c.C3}, "lemma5.iii"),
    "μ1 understated": ({"mu1": lambda c: c.mu1 / 10}, "lemma5.iii"),
    "μ1 dropped": ({"mu1": 0}, "step.x"),
    "μ2 dropped": ({"mu2": 0}, "step.z"),
    "C6 dropped": ({"C6": 0}, "lemma8.bound"),
    "‖A‖ halved": ({"norm_A": lambda c: c.norm_A / 2}, "lemma5.i"),
    "C7 without 1/(ρr)": ({"C7": lambda c: 1 + c.norm_A}, "lemma8.bound"),
    "C8 without C1": ({"C8": lambda c: c.C5}, "lemma9.bound"),
    "C10 without T1": ({"C10": lambda c: c.C7}, "lemma9.bound"),
    "C15 as printed": ({"C15": lambda c: c.C15_printed}, "section3.subgradient"),
}


@pytest.mark.parametrize("fault", CONSTANTS)
def test_a_fault_in_a_constant_is_caught(fault):
    wrong, id = CONSTANTS[fault]
    for regime in (regime for seed in range(5) for regime in sampled("Assumption 2", seed)):
        if CLAIMS[id].check(run_of(regime, **wrong)).verdict == "violated":
            verdict = CLAIMS[id].check(run_of(regime)).verdict
            assert verdict != "violated"
            if verdict == "holds":
                return
    pytest.fail(f"{id} survives")
