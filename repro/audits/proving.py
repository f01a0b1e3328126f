"""`prove`: from a run of ours, or from a trace whose updates are right."""

from collections import deque

from repro.audits.auditing import audit
from repro.audits.proofs.search import Search, proof_of, undecided
from repro.errors import refuse_name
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
    r"""Prove that the exact iteration converges, or cycles, from the last iterate of a run.

    A proof by contraction is tried first. It encloses the limit and bounds the rate. For convex g
    and h the convex theorem serves otherwise, at far larger sizes too, and a duality gap bounds
    :math:`\text{objective}(x) - \text{minimum}`.

    Parameters
    ----------
    regime : Regime
        The problem and the method. Without a trace it is run. If its tolerance ends the run too
        early for a contraction, the run goes on for as long again, within its `iterations`.
    trace : Trace, optional
        Another solver's run, whose updates must be those of the method.
    detect : bool, optional
        Read the method off the trace, as `audit` does.
    progress : callable, optional
        Called with what is done and the total: first the steps of the run, and then the stages
        of the proof.

    Returns
    -------
    Proof
        Its `outcome` is "converges", "cycles" or "undecided".

    Raises
    ------
    InputError
        At once, if the problem is too large: n + m may be 1,200, or a million if it is convex.

    Examples
    --------
    The minimiser of :math:`|x| + \tfrac12 (x - b)^2` is 2 for b = 3. For b = 1 it is 0, and lies
    on the border of a piece of the prox, where no contraction is available.

    >>> import repro
    >>> def run(b):
    ...     h = repro.LeastSquares("identity", [b])
    ...     return repro.prove(repro.Regime(A="identity", h=h, g=repro.L1(1), r=1))
    >>> proof = run(3)
    >>> proof.by, proof.x, proof.factor < 0.6
    ('contraction', array([2.]), True)
    >>> proof = run(1)
    >>> proof.by, proof.gap < 1e-12, proof.factor
    ('convexity', True, 1.0)
    """
    refuse_name(regime)
    check_size(regime)
    if trace is not None or detect:
        report = audit(regime, trace, claims=(), explain=False, detect=detect, progress=progress)
        return proof_of(report, progress)
    search = Search(regime, progress)
    proof, run = search.refusal(), regime
    while proof is None:
        solver = Solver(run, FLOAT64, progress)
        [block] = deque(solver, maxlen=1)
        if solver.interrupt.asked:
            raise KeyboardInterrupt
        if solver.stopped:
            return undecided(regime, solver.stopped, False)
        last = Iterates(*(rows[-1] for rows in block))
        proof = search.proof_from(solver.done, last, may_go_on=solver.done < run.iterations)
        if proof is None:
            run = regime.lasting(min(2 * solver.done, regime.iterations), tolerance=None)
    return proof
