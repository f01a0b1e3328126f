"""Problems of the kinds that people solve with ADMM, each with a plain choice of r.

The real data are scikit-learn's copies of the diabetes, breast cancer, wine, digits and iris sets,
and of its photograph china.jpg. The rest is drawn at random.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft, sparse
from sklearn import datasets

import repro
from repro import L0, L1, MCP, SCAD, Box, LeastSquares, Logistic, Regime, Term

random = np.random.default_rng


def standardised(X):
    X = X[:, X.std(axis=0) > 0]
    return (X - X.mean(axis=0)) / X.std(axis=0)


def photograph(side):
    """A grey square from the middle of the picture, in [0, 1]."""
    grey = datasets.load_sample_image("china.jpg").mean(axis=2) / 255
    return grey[120 : 120 + side, 150 : 150 + side]


def noisy_photograph(side):
    return photograph(side) + 0.1 * random(0).standard_normal((side, side))


def denoising(side, g, **method):
    h = LeastSquares("identity", noisy_photograph(side))
    return Regime(A=repro.Difference([side, side]), h=h, g=g, M1=0, **method)


def differences(n, order):
    D = sparse.eye_array(n, format="csr")
    for _ in range(order):
        D = D[1:] - D[:-1]
    return D


def regression() -> Iterator[tuple[str, Regime]]:
    X, y = datasets.load_diabetes(return_X_y=True)
    X, y = standardised(X), (y - y.mean()) / y.std()
    h = LeastSquares(X, y)
    for name, g in {
        "lasso": L1(20),
        "MCP": MCP(20),
        "best subset": repro.Sparsity(4),
        "nonnegative": Box(0),
        "group lasso": L1(40, groups=[0, 0, 1, 1, 2, 2, 2, 2, 2, 2]),
    }.items():
        yield f"{name}, diabetes", Regime(A="identity", h=h, g=g, r=400)
    twice = LeastSquares(np.hstack([X, X[:, 2:4]]), y)
    yield "lasso with repeated columns, diabetes", Regime(A="identity", h=twice, g=L1(20), r=400)
    yield "Huber lasso, diabetes", Regime(A="identity", h=repro.Huber(X, y, 0.5), g=L1(9), r=200)
    yield "least deviations, diabetes", Regime(A=X, h=repro.Zero(), g=L1(1), offset=y, r=5, M1=0)
    net = [Term("identity", L1(20)), Term("identity", repro.QuadraticPenalty(50))]
    yield "elastic net, diabetes", Regime(h=h, terms=net, r=200, M1=0)


def classification() -> Iterator[tuple[str, Regime]]:
    X, y = datasets.load_breast_cancer(return_X_y=True)
    X = standardised(X)
    ones, weights = np.column_stack([X, np.ones(len(X))]), np.r_[np.full(30, 5), 0]
    h = Logistic(ones, y)
    yield "ℓ1 logistic with intercept, cancer", Regime(A="identity", h=h, g=L1(weights), r=10)
    yield "SCAD logistic, cancer", Regime(A="identity", h=Logistic(X, y), g=SCAD(5), r=30)
    margins, ridge = ones * (2 * y - 1)[:, None], repro.QuadraticPenalty(np.sign(weights))
    yield "support vectors, cancer", Regime(A=margins, h=ridge, g=repro.Hinge(1), r=0.3, M1=0)
    X, y = datasets.load_wine(return_X_y=True)
    h = Logistic(standardised(X), y == 1)
    yield "ridge logistic, wine", Regime(A="identity", h=h, g=repro.QuadraticPenalty(1), r=3)
    X, y = datasets.load_iris(return_X_y=True)
    h = Logistic(np.column_stack([X, np.eye(3)[np.arange(150) % 3], np.ones(150)]), y == 1)
    g = L1([1, 1, 1, 1, 0, 0, 0, 0])
    yield "ℓ1 logistic with indicators, iris", Regime(A="identity", h=h, g=g, r=1)
    X, y = datasets.load_digits(return_X_y=True)
    pair = (y == 3) | (y == 8)
    h = Logistic(X[pair] / 16, y[pair] == 3)
    yield "group logistic, digits", Regime(A="identity", h=h, g=L1(3, groups=8), r=3)


def sensing() -> Iterator[tuple[str, Regime]]:
    draw = random(1)
    B, x = draw.standard_normal((60, 200)) / 8, np.zeros(200)
    x[draw.choice(200, 10, replace=False)] = draw.standard_normal(10)
    h = LeastSquares(B, B @ x + 0.01 * draw.standard_normal(60))
    yield "compressed sensing, ℓ1", Regime(A="identity", h=h, g=L1(0.02), r=0.2)
    yield "compressed sensing, ℓ½", Regime(A="identity", h=h, g=repro.Lp(0.01, 0.5), r=1)
    yield "basis pursuit", Regime(A="identity", h=repro.Affine(B, B @ x), g=L1(1), r=5)
    fit = [Term("identity", L1(1)), Term(B, repro.Ball(0.1), offset=h.b)]
    yield "basis pursuit denoising", Regime(h=repro.Zero(), terms=fit, r=10, M1=0)
    rows = fft.dct(np.eye(1024), norm="ortho", axis=0)[draw.choice(1024, 200, replace=False)]
    h = LeastSquares(rows, rows[:, draw.choice(1024, 20, replace=False)].sum(axis=1))
    yield "partial cosine transform, n = 1,024", Regime(A="identity", h=h, g=L1(0.01), r=0.05)


def signals() -> Iterator[tuple[str, Regime]]:
    draw, t = random(2), np.linspace(0, 1, 200)
    steps = np.repeat([0, 2, 0, -1, 0], 40) + 0.3 * draw.standard_normal(200)
    h = LeastSquares("identity", steps)
    yield "total variation, a signal", Regime(A="difference", h=h, g=L1(1), r=10, M1=0)
    yield "ℓ0 jumps", Regime(A="difference", h=h, g=L0(0.5), r=4, M1=0)
    fused = [Term("identity", L1(0.2)), Term("difference", L1(1))]
    yield "fused lasso", Regime(h=h, terms=fused, r=3, M1=0)
    counts = LeastSquares("identity", draw.poisson(np.repeat([3, 9, 5, 12], 50)))
    yield "total variation, counts", Regime(A="difference", h=counts, g=L1(4), r=5, M1=0)
    h = LeastSquares("identity", abs(t - 0.4) + 0.05 * draw.standard_normal(200))
    yield "linear trend filtering", Regime(A=differences(200, 2), h=h, g=L1(1), r=100, M1=0)
    yield "quadratic trend filtering", Regime(A=differences(200, 3), h=h, g=L1(1), r=1000, M1=0)
    h = LeastSquares("identity", np.linspace(0, 1, 1000) + 0.2 * draw.standard_normal(1000))
    yield "isotonic regression, n = 1,000", Regime(A="difference", h=h, g=Box(0), r=50, M1=0)


def images() -> Iterator[tuple[str, Regime]]:
    yield "anisotropic denoising, 16 × 16", denoising(16, L1(0.1), r=3)
    yield "isotropic denoising, 32 × 32", denoising(32, L1(0.1, groups="pixels"), r=10)
    yield "ℓ0 denoising, 12 × 12", denoising(12, L0(0.02), r=4)
    yield "ℓ0 denoising, 32 × 32", denoising(32, L0(0.02), r=4)
    image, D = noisy_photograph(32).ravel(), repro.Difference([32, 32])
    known = np.flatnonzero(random(3).random(1024) < 0.5)
    h = LeastSquares(sparse.eye_array(1024, format="csr")[known], image[known])
    yield "inpainting, 32 × 32", Regime(A=D, h=h, g=L1(0.05), r=0.5, M1=0)
    line = sparse.diags_array([0.25, 0.5, 0.25], offsets=[-1, 0, 1], shape=(32, 32))
    blur = sparse.kron(line, line, "csr")
    terms = [Term(D, L1(0.02, groups="pixels")), Term("identity", Box(0, 1))]
    h = LeastSquares(blur, blur @ image)
    yield "deblurring in a box, 32 × 32", Regime(h=h, terms=terms, r=1, M1=0)
    terms = [Term(D, L1(0.6)), Term("identity", L1(1), offset=image)]
    yield "total variation with an ℓ1 fit, 32 × 32", Regime(h=repro.Zero(), terms=terms, r=20, M1=0)


def matrices() -> Iterator[tuple[str, Regime]]:
    draw = random(4)
    M = (draw.standard_normal((20, 2)) @ draw.standard_normal((2, 15))).ravel()
    known, nuclear = np.flatnonzero(draw.random(300) < 0.6), L1(1, matrix=[20, 15])
    h = LeastSquares(sparse.eye_array(300, format="csr")[known], M[known])
    yield "matrix completion", Regime(A="identity", h=h, g=nuclear, r=0.3)
    h = LeastSquares("identity", datasets.load_digits().data[:20].ravel())
    yield "low-rank denoising, digits", Regime(A="identity", h=h, g=L1(20, matrix=[20, 64]), r=1)
    spoilt = M + 5 * (draw.random(300) < 0.05)
    yield "robust PCA", Regime(A="identity", h=nuclear, g=L1(0.25), offset=spoilt, r=1)
    h = LeastSquares("identity", M + 0.1 * draw.standard_normal(300))
    yield "rank 2", Regime(A="identity", h=h, g=repro.Sparsity(2, matrix=[20, 15]), r=3)
    S = np.corrcoef(datasets.load_wine().data.T)
    yield "graphical lasso, wine", Regime(A="identity", h=repro.LogDet(S), g=L1(0.1), r=0.3)


def programs() -> Iterator[tuple[str, Regime]]:
    draw = random(5)
    F, c = draw.standard_normal((40, 30)), draw.standard_normal(30)
    h = repro.Quadratic(F.T @ F / 40, c)
    yield "box QP", Regime(A="identity", h=h, g=Box(-0.3, 0.3), r=1)
    A = draw.standard_normal((50, 30))
    yield "QP with inequalities", Regime(A=A, h=h, g=Box(upper=draw.random(50)), r=0.1, M1=0)
    bounds = Box(np.r_[1, np.zeros(30)], np.r_[1, np.full(30, 0.2)])
    A = np.vstack([np.ones(30), np.eye(30)])
    yield "portfolio with caps", Regime(A=A, h=h, g=bounds, r=1, M1=0)
    yield "portfolio on the simplex", Regime(A="identity", h=h, g=repro.Simplex(), r=1)
    X, y = datasets.load_iris(return_X_y=True)
    X, signs = X[50:], np.where(y[50:] == 1, 1.0, -1.0)
    kernel = np.exp(-((X[:, None] - X) ** 2).sum(axis=2)) + 1e-6 * np.eye(100)
    h = repro.Quadratic(kernel * np.outer(signs, signs), -np.ones(100))
    terms = [Term("identity", Box(0, 1)), Term(signs[None], Box(0, 0))]
    yield "dual of support vectors, iris", Regime(h=h, terms=terms, r=1, M1=0)
    B, cost = draw.random((10, 25)), repro.Linear(draw.random(25))
    terms = [Term("identity", Box(0)), Term(B, Box(0, 0), offset=B @ draw.random(25))]
    yield "linear program", Regime(h=cost, terms=terms, r=1, M1=0)
    margins = np.vstack([np.kron(np.eye(4), np.ones(5)), np.kron(np.ones(4), np.eye(5))])
    cost, totals = repro.Linear(draw.integers(1, 9, 20)), [3, 7, 4, 6, 2, 5, 4, 6, 3]
    terms = [Term("identity", Box(0)), Term("identity", repro.Affine(margins, totals))]
    yield "transport", Regime(h=cost, terms=terms, r=1, M1=0)
    D = sparse.csr_array(repro.Difference([30, 30]).explicit)
    h = repro.Quadratic(D.T @ D, 0.1 * draw.standard_normal(900))
    yield "obstacle problem, 30 × 30", Regime(A="identity", h=h, g=Box(0, 1), r=0.5)
    h = repro.Quadratic(np.cov(F[:20].T), 0.1 * c)
    yield "portfolio with a singular covariance", Regime(A="identity", h=h, g=repro.Simplex(), r=1)


def problems() -> Iterator[tuple[str, Regime]]:
    for family in (regression, classification, sensing, signals, images, matrices, programs):
        yield from family()
