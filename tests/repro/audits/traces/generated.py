"""Random textbook loops, right and wrong, for the tests and the benchmark of detection.

The loops take ∇h and the prox of g from the catalogue, and share no other code with padmm.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.linalg import cg

import repro


def pick(random, options):
    options = list(options)
    return options[random.integers(len(options))]


# Problems

PENALTIES = {
    "l1": lambda w, m: repro.L1(w),
    "weighted l1": lambda w, m: repro.L1(w * np.linspace(0.5, 1.5, m)),
    "groups": lambda w, m: repro.L1(w, groups=np.arange(m) // 3),
    "quadratic": lambda w, m: repro.QuadraticPenalty(w, 0.3),
    "l0": lambda w, m: repro.L0(w / 4),
    "mcp": lambda w, m: repro.MCP(w, 3),
    "scad": lambda w, m: repro.SCAD(w),
    "lp": lambda w, m: repro.Lp(w),
    "log": lambda w, m: repro.Log(w, 1),
    "capped l1": lambda w, m: repro.CappedL1(w, 1),
    "box": lambda w, m: repro.Box(-0.3, 0.5),
    "nonnegative": lambda w, m: repro.Box(0),
    "ball": lambda w, m: repro.Ball(1),
    "sphere": lambda w, m: repro.Sphere(1),
    "sparsity": lambda w, m: repro.Sparsity(max(m // 3, 1)),
    "hinge": lambda w, m: repro.Hinge(w),
    "simplex": lambda w, m: repro.Simplex(),
    "finite set": lambda w, m: repro.FiniteSet([-1, -0.25, 0, 0.25, 1]),
}
INDICATORS = ("box", "ball", "sphere", "sparsity", "finite_set", "simplex")
OPERATORS = ("identity", "identity", "difference", "image", "wide", "square", "tall")
LOSSES = ("least squares", "least squares", "denoising", "logistic", "huber")


@dataclass
class Problem:
    name: str
    regime: repro.Regime
    A: np.ndarray
    offset: np.ndarray

    def __post_init__(self):
        self.h, self.g = self.regime.h, self.regime.g
        self.m, self.n = self.A.shape
        self.L = float(self.regime.lipschitz().value)
        self.norm = np.linalg.norm(self.A, 2)
        self.hessian = None
        if self.h.quadratic is not None:
            self.hessian = self.h.gradient(np.eye(self.n)) - self.h.gradient(np.zeros(self.n))


def some_problem(random, operators=OPERATORS, penalties=PENALTIES, losses=LOSSES):
    operator, penalty, loss = (pick(random, kinds) for kinds in (operators, penalties, losses))
    n = 12 if operator == "image" else pick(random, (3, 6, 10, 20))
    rows = {"wide": max(n // 2, 2), "square": n, "tall": n + 4}
    if operator in rows:
        given = A = random.normal(size=(rows[operator], n)) / n**0.5
    elif operator == "identity":
        given, A = "identity", np.eye(n)
    else:
        given = repro.Difference((3, 4) if operator == "image" else n)
        A = given.apply(np.eye(n)).T
    B = random.normal(size=(2 * n + 4, n)) / n**0.5
    b = B @ (2 * random.normal(size=n)) + random.normal(size=len(B))
    h = {
        "least squares": lambda: repro.LeastSquares(B, b),
        "denoising": lambda: repro.LeastSquares("identity", b[:n]),
        "logistic": lambda: repro.Logistic(B, np.sign(b) * random.choice([1, 1, 1, -1], len(b))),
        "huber": lambda: repro.Huber(B, b),
    }[loss]()
    g = PENALTIES[penalty](pick(random, (0.1, 0.3, 0.7)), len(A))
    offset = random.normal(size=len(A)) / 3 if random.random() < 0.1 else None
    regime = repro.Regime(A=given, h=h, g=g, offset=offset, r=1)
    name = f"{loss}, {penalty}, {operator} {len(A)}×{n}{'' if offset is None else ', offset'}"
    return Problem(name, regime, A, np.zeros(len(A)) if offset is None else offset)


def some_nonsmooth_problem(random):
    """Least absolute deviations, basis pursuit denoising, and their like."""
    B, b = random.normal(size=(12, 6)) / 2, random.normal(size=12)
    if random.random() < 0.3:
        regime = repro.Regime(A="identity", h=repro.Affine(B.T, b[:6]), g=repro.L1(1), r=1)
        return Problem("basis pursuit", regime, np.eye(12), np.zeros(12))
    name, h, g = pick(
        random,
        [
            ("least absolute deviations", repro.Zero(), repro.L1(1)),
            ("l1 in a ball", repro.L1(0.3), repro.Ball(0.8 * np.linalg.norm(b))),
            ("nonnegative l1 fit", repro.Box(0), repro.L1(1)),
        ],
    )
    M1 = 0 if name == "least absolute deviations" else repro.Splitting(100)
    return Problem(name, repro.Regime(A=B, h=h, g=g, offset=b, r=1, M1=M1), B, b)


# Loops


@dataclass
class Loop:
    """ADMM in scaled form. `slip` is a mutation: an update, a term, and a factor or "old"."""

    order: str = "xz"
    r: float = 2
    alpha: float = 1
    rho: float = 1
    x_step: str = "exact"  # or "proximal", "linearized", "gradient"
    inner: str | None = None
    tolerance: float = 0
    adaptive: str | None = None
    dtype: type = float
    steps: int = 40
    x0: np.ndarray | None = field(default=None, repr=False)
    slip: tuple | None = None

    def run(self, p):
        x = np.zeros(p.n) if self.x0 is None else self.x0
        z, u, r = np.zeros(p.m) if self.x0 is None else p.A @ x - p.offset, np.zeros(p.m), self.r
        rows, before = [(x, z, u, r)], (x, z, u)
        for k in range(self.steps):
            old_x, old_z, old_u = x, z, u
            Ax = p.A @ x - p.offset
            if self.order == "xz":
                x = self._x(p, x, self._use("x", "z", z, before[1]), u, before[2], r)
                new_Ax = p.A @ x - p.offset
                w = self.alpha * self._use("z", "Ax", new_Ax, Ax) + (1 - self.alpha) * z
                z = self._z(p, w, u, before[2], r)
                w = self.alpha * self._use("y", "Ax", new_Ax, Ax) + (1 - self.alpha) * old_z
                step = w - self._use("y", "z", z, old_z)
            else:
                z = self._z(
                    p, self._use("z", "Ax", Ax, p.A @ before[0] - p.offset), u, before[2], r
                )
                w = self.alpha * self._use("x", "z", z, old_z) + (1 - self.alpha) * Ax
                x = self._x(p, x, w, u, before[2], r)
                w = self.alpha * self._use("y", "z", z, old_z) + (1 - self.alpha) * Ax
                step = self._use("y", "Ax", p.A @ x - p.offset, Ax) - w
            u = self._use("y", "u", u, before[2]) + self.rho * self._factor("y", "step") * step
            factor = self._change(k, np.linalg.norm(step), r * np.linalg.norm(z - old_z))
            r, u = r * factor, u if self._slips("y", "rescaling") else u / factor
            x, z, u = (v.astype(self.dtype).astype(float) for v in (x, z, u))
            if not np.abs(np.concatenate([x, z, u])).max() < 1e30:
                break
            rows.append((x, z, u, r))
            before = old_x, old_z, old_u
        return dict(zip("xzur", map(np.array, zip(*rows, strict=True)), strict=True))

    def _slips(self, update, term):
        return self.slip is not None and self.slip[:2] == (update, term)

    def _factor(self, update, term):
        return self.slip[2] if self._slips(update, term) else 1

    def _use(self, update, term, value, old):
        factor = self._factor(update, term)
        return old if factor == "old" else factor * value

    def _change(self, k, primal, dual):
        if self.adaptive == "balanced" and k < 20:
            return 2 if primal > 3 * dual else 0.5 if dual > 3 * primal else 1
        if self.adaptive == "growing":
            return 1.1
        return 1.5 if self.adaptive == "stepped" and k in (3, 8) else 1

    def _z(self, p, w, u, old_u, r):
        r = self.r if self._slips("z", "r") else r
        v, step = w + self._use("z", "u", u, old_u), self._factor("z", "threshold") / r
        return p.g.prox(v, step)

    def _x(self, p, x, w, u, old_u, r):
        """Solve weight·∇h(x′) + H x′ = right."""
        A, weight = p.A, self._factor("x", "loss")
        adjoint = A if self._slips("x", "adjoint") else A.T
        H = (self.r if self._slips("x", "r") else r) * self._factor("x", "Ax") * A.T @ A
        right = self._factor("x", "right") * r * adjoint @ (w - self._use("x", "u", u, old_u))
        right = right + r * A.T @ p.offset * self._factor("x", "Ax")
        right = right + (0.05 if self._slips("x", "data") else 0)
        M1 = 0 * H
        if self.x_step == "proximal":
            M1 = 0.5 * np.eye(p.n)
        elif self.x_step != "exact":
            t = 1.25 * self.r * p.norm**2 + (p.L if self.x_step == "gradient" else 0)
            M1 = t * np.eye(p.n) - r * A.T @ A
        H, right = H + M1, right + M1 @ x
        if not p.h.smooth:
            return p.h.penalty.prox(right / H[0, 0], weight / H[0, 0])
        if self.x_step == "gradient":
            return np.linalg.solve(H, right - weight * p.h.gradient(x))
        return self._solved(p, weight, H, right, x)

    def _solved(self, p, weight, H, right, x):
        def gradient(v):
            return weight * p.h.gradient(v) + H @ v - right

        def by_lbfgs(x, tolerance):
            found = minimize(
                lambda v: weight * p.h.value(v) + v @ H @ v / 2 - right @ v,
                x,
                jac=gradient,
                method="L-BFGS-B",
                options={"gtol": tolerance, "ftol": 0},
            )
            return found.x

        if self.inner == "lbfgs" or (self.inner and p.hessian is None):
            return by_lbfgs(x, self.tolerance)
        if p.hessian is not None:
            H, right = weight * p.hessian + H, right - weight * p.h.gradient(0 * x)
            if self.inner == "float32 cg":
                H, right, x = (v.astype(np.float32) for v in (H, right, x))
            if self.inner:
                start = 0 * x if self.inner == "cold cg" else x
                return cg(H, right, start, rtol=self.tolerance)[0].astype(float)
            return np.linalg.lstsq(H, right)[0]
        if isinstance(p.h, repro.Huber):  # far from the solution its Hessian may be singular
            x = by_lbfgs(x, 1e-6)
        for _ in range(100):  # Newton's method, damped
            here = gradient(x)
            if np.linalg.norm(here) <= 1e-15 * (1 + np.linalg.norm(right)):
                break
            move = np.linalg.lstsq(weight * p.h.hessian(x) + H + 1e-12 * np.eye(p.n), here)[0]
            trials = (x - move / 2**i for i in range(30))
            better = (v for v in trials if np.linalg.norm(gradient(v)) < np.linalg.norm(here))
            moved = next(better, None)
            if moved is None:
                break
            x = moved
        return x


def some_loop(random, problem):
    loop = Loop(
        order=pick(random, ("xz", "xz", "zx")),
        r=pick(random, (0.7, 2, 4, 10, 1 / 0.3, float(np.exp(random.normal() + 1)))),
        alpha=pick(random, (1, 1, 1, 1.5, 1.8)),
        x_step=pick(random, ("exact",) * 5 + ("proximal", "linearized", "gradient")),
        steps=pick(random, (15, 40, 80)),
        x0=random.normal(size=problem.n) if random.random() < 0.25 else None,
    )
    if not problem.h.smooth:
        loop.x_step = "exact" if problem.name == "basis pursuit" else "linearized"
    if loop.x_step in ("linearized", "gradient"):
        loop.alpha = 1
    return loop


# Right solvers


def right_solver(seed):
    """A regime, a trace, and what they are. One in four is not a plain loop of ADMM."""
    random = np.random.default_rng([1, seed])
    if seed % 4 == 3:
        return pick(random, (douglas_rachford, primal_dual, relaxed_x, other_differences))(random)
    problem = some_nonsmooth_problem(random) if seed % 20 == 0 else some_problem(random)
    loop, chance = some_loop(random, problem), random.random()
    if loop.x_step == "exact" and problem.h.smooth and chance < 0.3:
        loop.inner = pick(random, ("warm cg", "cold cg", "lbfgs", "float32 cg"))
        loop.tolerance = pick(random, (1e-4, 1e-6, 1e-8))
    elif loop.x_step == "exact" and chance < 0.55:
        loop.adaptive = pick(random, ("balanced", "growing", "stepped"))
    elif chance > 0.85:
        loop.dtype = np.float32
    if loop.alpha == 1 and random.random() < 0.15:
        loop.rho = pick(random, (0.5, 1.618))
    run = loop.run(problem)
    record = pick(random, RECORDS)
    if loop.x0 is not None and record in ("z alone", "no start"):  # then only the regime has it
        problem.regime = problem.regime.replace(x0=run["x"][0], z0=run["z"][0])
    arrays = RECORDS[record](run)
    if loop.dtype is float and random.random() < 0.1:
        record += ", 8 digits"
        arrays = {k: np.char.mod("%.8g", v).astype(float) for k, v in arrays.items()}
    return problem.regime, repro.Trace(**arrays, layout="rows"), f"{problem.name}; {record}; {loop}"


def _y(run):
    return run["u"] * run["r"][:, None]


RECORDS = {
    "u": lambda t: {"x": t["x"], "z": t["z"], "u": t["u"]},
    "u and r": dict,
    "y": lambda t: {"x": t["x"], "z": t["z"], "y": _y(t)},
    "u as y": lambda t: {"x": t["x"], "z": t["z"], "y": t["u"]},
    "-y": lambda t: {"x": t["x"], "z": t["z"], "y": -_y(t)},
    "y at another scale": lambda t: {"x": t["x"], "z": t["z"], "y": _y(t) / 24},
    "the dual before its step": lambda t: {"x": t["x"][1:], "z": t["z"][1:], "y": _y(t)[:-1]},
    "exchanged": lambda t: {"x": t["z"], "z": t["x"], "y": -t["u"]},
    "-z": lambda t: {"x": t["x"], "z": -t["z"], "y": -t["u"]},
    "no dual": lambda t: {"x": t["x"], "z": t["z"]},
    "no start": lambda t: {"x": t["x"][1:], "z": t["z"][1:]},
    "x alone": lambda t: {"x": t["x"]},
    "z alone": lambda t: {"z": t["z"]},
}


def _without_offset(random, **kinds):
    problem = some_problem(random, **kinds)
    return replace(problem, regime=problem.regime.replace(offset=None), offset=0 * problem.offset)


def _prox_of_h(p, v, step):
    return Loop()._solved(p, 1, np.eye(p.n) / step, v / step, v)


def douglas_rachford(random):
    p = _without_offset(random, operators=["identity"])
    step, eta, g_first = (
        pick(random, (0.1, 0.3, 1)),
        pick(random, (1, 1, 1.5)),
        random.random() < 0.5,
    )
    proxes = [lambda v: p.g.prox(v, step), lambda v: _prox_of_h(p, v, step)]
    first, second = proxes if g_first else reversed(proxes)
    s, rows = np.zeros(p.n), []
    for _ in range(40):
        half = first(s)
        s = s + eta * (second(2 * half - s) - half)
        rows.append((half, s))
    half, s = map(np.array, zip(*rows, strict=True))
    records = {"both": {"x": half, "z": s}, "s": {"x": s}, "the first prox": {"x": half}}
    record = pick(random, records)
    name = f"{p.name}; Douglas–Rachford {step=} {eta=} {g_first=}; {record}"
    return p.regime, repro.Trace(**records[record], layout="rows"), name


def primal_dual(random, search=False):
    p = _without_offset(random, penalties=["l1", "groups", "box", "ball", "quadratic"])
    sigma, explicit, dual_first = pick(random, (0.5, 1, 3)), *(random.random(2) < 0.5)
    tau = 0.9 / (sigma * p.norm**2 + (p.L if explicit else 0))
    x, y, ahead = np.zeros(p.n), np.zeros(p.m), np.zeros(p.n)

    def dual_step(y, ahead):
        v = y + sigma * p.A @ ahead
        return v - sigma * p.g.prox(v / sigma, 1 / sigma)

    rows = [(x, y)]
    for _ in range(40):
        step = tau * random.uniform(0.5, 1) if search else tau
        y = dual_step(y, ahead) if dual_first else y
        v = x - step * p.A.T @ y
        new = v - step * p.h.gradient(x) if explicit else _prox_of_h(p, v, step)
        x, ahead = new, 2 * new - x
        y = y if dual_first else dual_step(y, ahead)
        rows.append((x, y))
    x, y = map(np.array, zip(*rows, strict=True))
    records = {"x and y": {"x": x, "y": y}, "y as z": {"x": x, "z": y}, "x alone": {"x": x}}
    record = pick(random, records)
    name = f"{p.name}; primal–dual {sigma=} {explicit=} {dual_first=} {search=}; {record}"
    return p.regime, repro.Trace(**records[record], layout="rows"), name


def relaxed_x(random):
    p = some_problem(random)
    loop = Loop(r=pick(random, (0.5, 2, 5)), alpha=pick(random, (1.3, 1.6)))
    run = loop.run(p)
    for k in range(1, len(run["x"])):
        run["x"][k] = loop.alpha * run["x"][k] + (1 - loop.alpha) * run["x"][k - 1]
    record = pick(random, ("y", "u", "no dual"))
    trace = repro.Trace(**RECORDS[record](run), layout="rows")
    return p.regime, trace, f"{p.name}; over-relaxed x; {record}; {loop}"


def other_differences(random):
    p = _without_offset(random, operators=["image"], penalties=["l1", "mcp", "l0"])
    loop = some_loop(random, p)
    sign, across_first, padded = pick(random, (1, -1)), *(random.random(2) < 0.5)
    images = np.eye(12).reshape(12, 3, 4)
    ends = [{"append": images.take([-1], axis)} if padded else {} for axis in (1, 2)]
    blocks = [np.diff(images, axis=axis, **ends[axis - 1]).reshape(12, -1).T for axis in (1, 2)]
    A = sign * np.vstack(blocks[::-1] if across_first else blocks)
    run = loop.run(Problem(p.name, p.regime, A, np.zeros(len(A))))
    record = pick(random, ("y", "u", "no dual"))
    name = f"{p.name}; differences {sign=} {across_first=} {padded=}; {record}; {loop}"
    return p.regime, repro.Trace(**RECORDS[record](run), layout="rows"), name


# Right solvers whose methods padmm does not have


def other_method(seed):
    random = np.random.default_rng([2, seed])
    kind = pick(random, ("inertia", "symmetric", "scaled", "few gradient steps", "search", "fista"))
    if kind == "search":
        return primal_dual(random, search=True)
    convex = ["l1", "box", "nonnegative", "weighted l1"]
    operators = ["identity"] if kind == "fista" else OPERATORS
    p = _without_offset(random, penalties=convex, operators=operators)
    r = pick(random, (1, 3)) * (random.uniform(0.3, 3, p.m) if kind == "scaled" else np.ones(p.m))
    inertia = pick(random, (0.2, None)) if kind == "inertia" else 0
    x, z, u = np.zeros(p.n), np.zeros(p.m), np.zeros(p.m)
    rows, H = [(x, z, u)], p.A.T @ (r[:, None] * p.A)
    for k in range(pick(random, (20, 60, 200))):
        share = min(k / (k + 3), 0.3) if inertia is None else inertia
        old_x, old_z, old_u = rows[max(k - 1, 0)]
        z, u = z + share * (z - old_z), u + share * (u - old_u)
        right = p.A.T @ (r * (z - u))
        if kind == "fista":
            ahead = x + k / (k + 3) * (x - old_x)
            x = p.g.prox(ahead - p.h.gradient(ahead) / p.L, 1 / p.L)
            rows.append((x, z, u))
            continue
        if kind == "few gradient steps":
            for _ in range(3):
                x = x - (p.h.gradient(x) + H @ x - right) / (p.L + r[0] * p.norm**2)
        else:
            x = Loop()._solved(p, 1, H, right, x)
        if kind == "symmetric":
            u = u + 0.5 * (p.A @ x - z)
        z = p.g.prox(p.A @ x + u, 1 / r)
        u = u + (0.8 if kind == "symmetric" else 1) * (p.A @ x - z)
        rows.append((x, z, u))
    x, z, u = map(np.array, zip(*rows, strict=True))
    records = {"u": {"z": z, "u": u}, "y": {"z": z, "y": u * r}, "no dual": {"z": z}, "x alone": {}}
    record = "x alone" if kind == "fista" else pick(random, records)
    return p.regime, repro.Trace(x, **records[record], layout="rows"), f"{p.name}; {kind}; {record}"


# Wrong solvers

TERMS = {
    "x": ("z", "u", "Ax", "right", "loss", "data", "adjoint", "r"),
    "z": ("Ax", "u", "threshold", "r"),
    "y": ("Ax", "z", "u", "step", "rescaling"),
}


def _some_slip(random, problem, loop):
    """A mutation that does not make another right method of the loop, or None."""
    update = pick(random, TERMS)
    term = pick(random, TERMS[update])
    if term in ("r", "rescaling"):
        return (update, term, 1) if loop.x_step == "exact" else None
    if term in ("data", "adjoint"):
        is_possible = term == "data" or (problem.m == problem.n and "square" in problem.name)
        return (update, term, 1) if is_possible else None
    if term == "loss" and problem.g.kind in INDICATORS:
        return None  # with a constraint, a multiple of h is the same problem
    factors = [0.5, 2, 1.1, loop.r, 1 / loop.r]
    if term == "step":
        factors = [-1, 0, 2.5, 4]  # up to 2 it is a ρ
    elif term == "threshold":
        factors.append(loop.r**2)
    elif term != "loss" and (update, term) != ("x", "Ax"):
        factors += [-1, -1, 0, 0]
        factors += [] if term == "right" else ["old"] * 3
    return update, term, pick(random, factors)


def wrong_solver(seed):
    """A regime, a trace, what they are, and the update that was changed."""
    random = np.random.default_rng([3, seed])
    while True:
        problem = some_nonsmooth_problem(random) if seed % 20 == 0 else some_problem(random)
        loop = some_loop(random, problem)
        slip = _some_slip(random, problem, loop)
        if slip is None or (slip[:2] == ("x", "Ax") and loop.x_step != "exact"):
            continue
        if slip[1] in ("r", "rescaling"):
            loop.adaptive = "stepped"
        with np.errstate(all="ignore"):
            run, right = replace(loop, slip=slip).run(problem), loop.run(problem)
        # A mutation that changes no iterate, such as the threshold of an indicator, is none.
        rows = len(run["x"])
        if rows > 5 and not np.allclose(run["x"], right["x"][:rows], rtol=1e-9, atol=1e-9):
            break
    record = pick(random, ("u", "u", "y", "u and r", "-y", "no dual"))
    trace = repro.Trace(**RECORDS[record](run), layout="rows")
    name = f"{problem.name}; {record}; {replace(loop, slip=slip)}"
    return problem.regime, trace, name, f"step.{slip[0]}"


def blamed(report):
    """The updates of the reading that is given first, and of those that are equivalent."""
    note = report.note("diagnosis")
    if report.status != "fail" or note is None or note.data["bug"] is None:
        return []
    return [note.data["update"], *(other["update"] for other in note.data["equivalent"])]
