"""The paper as code: constants, assumptions, claims and verdicts."""

import sys

from theorems.moved import Forwarding

sys.meta_path.append(Forwarding())
