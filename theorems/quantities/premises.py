"""All that is given before a trace is read."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from theorems.guarantees.certificate import Certificate
from theorems.guarantees.spectral import SpectralCertificate
from theorems.numerics import Array
from theorems.parameters import Assumptions, Constants, Limit
from theorems.quantities.rounding import Precision


@dataclass(frozen=True)
class Premises:
    constants: Constants  # and through them the setting
    assumptions: Assumptions
    precision: Precision
    certificate: Certificate | None = None  # a verified one, whose class contains this setting
    limit: Limit | None = None  # where it is known, and not estimated
    convex: Assumptions | None = None  # the hypotheses of the convex case, if g and h are convex
    spectral: SpectralCertificate | None = None  # as `certificate`
    # A guess at the u with AA*·u = b, for each row b, in float64. Nothing rests on its accuracy.
    solve_gram: Callable[[Array], Array] | None = None

    def __post_init__(self) -> None:
        if self.limit is not None:
            self.limit.check_sizes(*self.constants.setting.A.shape)

    @property
    def has_certificate(self) -> bool:
        return self.certificate is not None or self.spectral is not None

    def without_losses(self) -> "Premises":
        """For points that are taken as they stand, whatever the trace lost of them."""
        return replace(self, precision=Precision())
