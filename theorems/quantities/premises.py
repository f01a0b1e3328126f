"""All that is given before a trace is read."""

from dataclasses import dataclass, replace

from theorems.guarantees.certificate import Certificate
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

    def __post_init__(self) -> None:
        if self.limit is not None:
            self.limit.check_sizes(*self.constants.setting.A.shape)

    def without_losses(self) -> "Premises":
        """For points that are taken as they stand, whatever the trace lost of them."""
        return replace(self, precision=Precision())
