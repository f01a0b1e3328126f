"""The catalogue of smooth terms h, by the `kind` that names each in a regime file."""

from repro.problems.functions import Loss
from repro.problems.losses.quadratic import Quadratic
from repro.problems.losses.regressions import Cauchy, Huber, LeastSquares, Logistic
from repro.problems.losses.separable import Cosine, Power

LOSSES: dict[str, type[Loss]] = {
    loss.kind: loss
    for loss in list[type[Loss]]([Quadratic, LeastSquares, Logistic, Cauchy, Power, Cosine, Huber])
}

__all__ = ["LOSSES", "Cauchy", "Cosine", "Huber", "LeastSquares", "Logistic", "Power", "Quadratic"]
