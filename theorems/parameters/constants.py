"""The paper's constants. Where it errs, the plain name is the corrected value."""

from __future__ import annotations

from functools import cached_property

from theorems.moved import keep_old_names
from theorems.numerics import Bounded, Extremes, Number, Undefined, maximum, minimum
from theorems.parameters.limit import Limit
from theorems.parameters.setting import Setting

# The weights of μ1² and (L + μ1)² in C_M (Assumption 1) and C_M′ (Assumption 2), by algorithm.
METRIC_WEIGHTS = {1: {1: (6, 4), 2: (4, 6)}, 2: {1: (10, 8), 2: (8, 10)}}

NAMES = (
    *("L", "r", "rho", "mu1", "mu2", "norm_A", "lambda_min"),
    *("T0", "T1", "T2", "C_M", "C_M_prime"),
    *(f"C{i}" for i in range(24)),
)

_RENAMED = {"new": "new_step_weight", "old": "old_step_weight"}


class Constants:
    """Each is computed when first read, and raises `Undefined` if it has no value."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.L = setting.L.value
        self.r = Bounded.of(setting.r, setting.arithmetic)
        self.rho = Bounded.of(setting.rho, setting.arithmetic)
        self._overrides: dict[str, Bounded | Number] = {}

    def replace(self, **values: Bounded | Number) -> Constants:
        """With some constants overridden, and those that depend on them following."""
        other = type(self)(self.setting)
        values = {_RENAMED.get(name, name): value for name, value in values.items()}
        other._overrides = self._overrides | values
        for name, value in other._overrides.items():
            if name not in vars(self) and not hasattr(type(self), name):
                raise AttributeError(f"there is no constant {name}")
            if not isinstance(value, Bounded):
                value = Bounded.of(value, self.setting.arithmetic)
            setattr(other, name, value)
        return other

    def at(self, limit: Limit | None) -> Constants:
        """With the C_L of a limit, which C19 and C23 need."""
        return self if limit is None else self.replace(C_L=limit.C_L)

    def table(self) -> dict[str, Bounded | None]:
        values: dict[str, Bounded | None] = {}
        for name in NAMES:
            try:
                values[name] = getattr(self, name)
            except Undefined:
                values[name] = None
        return values

    # Assumption 1

    @cached_property
    def norm_A(self) -> Bounded:
        return self.setting.A.spectrum.norm_squared.sqrt()

    @cached_property
    def lambda_min(self) -> Bounded:
        """λ_min(AA*)."""
        if not self.setting.A.spectrum.surjective:
            raise Undefined("A is not surjective")
        return self.setting.A.spectrum.lambda_min

    @cached_property
    def mu1(self) -> Bounded:
        return maximum(*(M.extremes.norm for M in self.setting.M1.members))

    @cached_property
    def mu2(self) -> Bounded:
        return maximum(*(M.extremes.norm for M in self.setting.M2.members))

    @cached_property
    def coercivity(self) -> list[Extremes]:
        """The extreme eigenvalues of 2·M1ᵏ + rA*A, for each distinct M1ᵏ."""
        s = self.setting
        return [(M1 * 2 + s.gram * s.r).extremes for M1 in s.M1.members]

    @cached_property
    def T0(self) -> Bounded:
        if self.setting.rho <= 1:
            return 1 / (self.lambda_min * self.rho)
        return self.rho / (self.lambda_min * (2 - self.rho) ** 2)

    def _metric_constant(self, assumption: int) -> Bounded:
        a, b = METRIC_WEIGHTS[assumption][self.setting.algorithm]
        return (a * self.mu1**2 + b * (self.L + self.mu1) ** 2) * self.T0

    @cached_property
    def C_M(self) -> Bounded:
        return self._metric_constant(1)

    @cached_property
    def C_M_prime(self) -> Bounded:
        return self._metric_constant(2)

    # Lemma 4. The algorithms differ only in which step carries the L in (24) and (34):
    # ‖uᵏ⁺¹ − uᵏ‖ ≤ new_step_weight·‖xᵏ⁺¹ − xᵏ‖ + old_step_weight·‖xᵏ − xᵏ⁻¹‖.

    @cached_property
    def new_step_weight(self) -> Bounded:
        return self.L + self.mu1 if self.setting.algorithm == 1 else self.mu1

    @cached_property
    def old_step_weight(self) -> Bounded:
        return self.mu1 if self.setting.algorithm == 1 else self.L + self.mu1

    @cached_property
    def C0(self) -> Bounded:
        return self.L + 4 * self.T0 * self.new_step_weight**2 / self.r

    @cached_property
    def C1(self) -> Bounded:
        return 4 * self.T0 * self.old_step_weight**2 / self.r

    @cached_property
    def T1(self) -> Bounded:
        if self.setting.rho <= 1:
            return (1 - self.rho) / (self.lambda_min * self.rho**2 * self.r)
        return (self.rho - 1) / (self.lambda_min * (2 - self.rho) * self.rho * self.r)

    # Lemma 5

    @cached_property
    def damping(self) -> Bounded:
        """1 − |1 − ρ|, in a form that does not cancel as ρ → 0."""
        return minimum(self.rho, 2 - self.rho)

    @cached_property
    def C3(self) -> Bounded:
        return self.rho * self.new_step_weight / (self.lambda_min.sqrt() * self.damping)

    @cached_property
    def C4(self) -> Bounded:
        return self.rho * self.old_step_weight / (self.lambda_min.sqrt() * self.damping)

    @cached_property
    def T2(self) -> Bounded:
        return abs(1 - self.rho) / (self.lambda_min.sqrt() * self.damping)

    # Theorem 7

    @cached_property
    def gain(self) -> Bounded:
        """The weight of ‖xᵏ⁺¹ − xᵏ‖² in (50)."""
        return self.C1 / 4

    @cached_property
    def gain3(self) -> Bounded:
        """The same in (83)."""
        return self.C1 / 4

    @cached_property
    def classical(self) -> bool:
        """Whether this is Algorithm 1 with M1 = 0, whose C1 is 0."""
        return bool(self.setting.algorithm == 1 and self.mu1.value == 0)

    @cached_property
    def repaired(self) -> Constants:
        """These constants, with positive gains for classical ADMM too.

        There (15) makes A invertible, so (14) gives rA*A ⪰ 4L·Id and C0 ≤ 2L, and M3 ⪰ 2L·Id.
        """
        if not self.classical:
            return self
        return self.replace(**{"gain": self.L, "gain3": self.L / 2} | self._overrides)

    # Lemmas 8 and 9

    @cached_property
    def rho_r(self) -> Bounded:
        return self.rho * self.r

    @cached_property
    def C2(self) -> Bounded:
        return Bounded.of(0 if self.setting.algorithm == 1 else 1, self.setting.arithmetic)

    @cached_property
    def C5(self) -> Bounded:
        return self.C2 * self.L + self.mu1 + self.r * self.norm_A

    @cached_property
    def C6(self) -> Bounded:
        return self.mu2

    @cached_property
    def C7(self) -> Bounded:
        return 1 + self.norm_A + 1 / self.rho_r

    @cached_property
    def C8(self) -> Bounded:
        return 2 * self.C1 + self.C5

    @cached_property
    def C9(self) -> Bounded:
        return self.C6

    @cached_property
    def C10(self) -> Bounded:
        return self.C7 + 4 * self.T1 * self.norm_A**2

    # Corollary 10

    def _C11(self, middle: Bounded) -> Bounded:
        first = self.C8 + self.C9 * self.norm_A + self.C3 * (self.C10 + self.C9 / self.rho_r)
        return maximum(first, middle, self.C4 * self.C9 / self.rho_r)

    @cached_property
    def C11(self) -> Bounded:
        return self._C11(self.C4 * self.C10 + (self.C3 + self.C4) * self.C9 / self.rho_r)

    @cached_property
    def C11_printed(self) -> Bounded:
        return self._C11(self.C4 * self.C10 + self.C3 * self.C9 / self.rho_r)

    @cached_property
    def C12(self) -> Bounded:
        return (self.C10 + self.C9 / self.rho_r) * self.T2

    @cached_property
    def C13(self) -> Bounded:
        return self.C9 * self.T2 / self.rho_r

    # Section 3, whose F doubles both C1 and T1

    @cached_property
    def C14(self) -> Bounded:
        return 4 * self.C1 + self.C5 + self.C9 * self.norm_A

    @cached_property
    def C14_printed(self) -> Bounded:
        return self.C8 + self.C9 * self.norm_A

    @cached_property
    def C15(self) -> Bounded:
        return self.C7 + 8 * self.T1 * self.norm_A**2 + self.C9 / self.rho_r

    @cached_property
    def C15_printed(self) -> Bounded:
        return self.C10 + self.C9 / self.rho_r

    @cached_property
    def C16(self) -> Bounded:
        return self.C9 / self.rho_r

    @cached_property
    def C17(self) -> Bounded:
        return minimum(self.gain3, 1 / self.rho_r) / 2

    @cached_property
    def C18(self) -> Bounded:
        raise Undefined("the paper's numbering skips C18")

    @cached_property
    def steepest(self) -> Bounded:
        """max{C14, C15}."""
        return maximum(self.C14, self.C15)

    # Lemma 17

    @cached_property
    def C_L(self) -> Bounded:
        raise Undefined("the Łojasiewicz constant is not known")

    def _C19(self, steepest: Bounded) -> Bounded:
        return 2 * self.C17 / (3 * self.C_L**2 * steepest**2)

    @cached_property
    def C19(self) -> Bounded:
        return self._C19(self.steepest)

    @cached_property
    def C19_printed(self) -> Bounded:
        return self._C19(maximum(self.C14_printed, self.C15_printed))

    # Lemma 19, whose proof swaps the denominators of (10) and drops β = 3·max{C14, C15} from δ̄

    @cached_property
    def C20(self) -> Bounded:
        return 7 / (2 * self.C17.sqrt()) + 9 * self.steepest / (8 * self.C17)

    @cached_property
    def C20_printed(self) -> Bounded:
        return 7 / self.C17.sqrt() + 1 / self.C17

    @cached_property
    def C21(self) -> Bounded:
        return 7 / self.C17.sqrt() + 9 * self.steepest / (4 * self.C17)

    @cached_property
    def C21_printed(self) -> Bounded:
        return 7 / (2 * self.C17.sqrt()) + 1 / (2 * self.C17)

    @cached_property
    def C22(self) -> Bounded:
        return self.C20 * self.norm_A + 2 * self.C21 / self.rho_r

    @cached_property
    def C22_printed(self) -> Bounded:
        return self.C20_printed * self.norm_A + 2 * self.C21_printed / self.rho_r

    # Remark 6

    @cached_property
    def C23(self) -> Bounded:
        return self.gain / (3 * self.C_L**2 * self.C11**2)

    @cached_property
    def C23_printed(self) -> Bounded:
        return self.gain / (3 * self.C_L**2 * self.C11_printed**2)


keep_old_names(Constants, _RENAMED)
