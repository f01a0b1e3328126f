"""What is known before a run: the setting, its constants, the assumptions and the least r."""

from theorems.parameters.assumptions import (
    Assumptions,
    Part,
    check_assumptions,
    metric_condition,
    penalty_condition,
    positive,
)
from theorems.parameters.constants import Constants
from theorems.parameters.limit import Limit
from theorems.parameters.setting import Form, Lipschitz, Metric, Penalty, ProxRounding, Setting
from theorems.parameters.thresholds import best_multiple
