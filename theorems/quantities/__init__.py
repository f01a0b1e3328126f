"""What is measured on a run: the paper's vectors and numbers, rounding, the limit and the rate."""

from theorems.quantities.convergence import (
    has_settled,
    has_stalled,
    kkt_stalls,
    kkt_vanishes,
    path_ends,
    rate,
    stays_bounded,
    steps_vanish,
    vanishing,
    whole,
)
from theorems.quantities.exponent import Approach, approach, approach_of, limit_value
from theorems.quantities.measurements import Measurement, concatenate, measured
from theorems.quantities.premises import Premises
from theorems.quantities.progress import Course
from theorems.quantities.rates import Rate, step_lengths
from theorems.quantities.rivals import cost_of_rival, cost_taken, is_decisive, prox_point, rival
from theorems.quantities.rounding import Precision, least_radius, rebuilding_error
from theorems.quantities.run import Run
from theorems.quantities.window import Iterates, Window
