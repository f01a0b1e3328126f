"""`prove`: from a run of ours, or from a trace whose updates are right."""

from collections import deque

from repro.audits.auditing import audit
from repro.audits.proofs.search import proof_of, prove_from, undecided
from repro.regimes.proof import Proof
from repro.regimes.rational import check_size
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.solver.admm import Progress, Solver
from theorems.numerics import FLOAT64
from theorems.quantities import Iterates


def prove(
    regime: Regime,
    trace: Trace | None = None,
    *,
    detect: bool = False,
    progress: Progress | None = None,
) -> Proof:
    """Prove that the exact iteration converges, or cycles, from the last iterate of the run.

    That is the trace, or else a run of the regime. If its tolerance ends that too early for a
    proof, it goes on for as long again, within its `iterations`. `detect` is as in `audit`.
    """
    check_size(regime)
    if trace is not None or detect:
        return proof_of(audit(regime, trace, claims=(), explain=False, detect=detect))
    solver = Solver(regime, FLOAT64, progress)
    [block] = deque(solver, maxlen=1)
    if solver.patience.asked:
        raise KeyboardInterrupt
    if solver.stopped:
        return undecided(regime, solver.stopped, False)
    proof = prove_from(regime, solver.done, Iterates(*(rows[-1] for rows in block)))
    if proof.hints or proof.more_steps is False or solver.done == regime.iterations:
        return proof
    return prove(regime.replace(tolerance=None, iterations=min(2 * solver.done, regime.iterations)))
