"""Three inequalities between consecutive iterates that fail as printed."""

from repro.errata.evidence import Erratum, Example, Kind, Role, compare, equal, fact
from repro.errata.runs import Scalar, refuted, stated

STIFF = Scalar(algorithm=1, r=100, M1=25, start=(0, 0, 126))
PAUSING = Scalar(
    algorithm=2,
    L="1/1000",
    r="1/250",
    M2="6/25",
    curvature="1/1000",
    weight="183/250",
    center="4/3",
    start=(0, "-61/15", 0),
)
LARGE_C1 = Scalar(algorithm=2, A=100, r="1/2500", start=(5, 0, "-9/100"))
LARGE_T1 = Scalar(algorithm=1, L="1/100", rho="1/4", r=1, curvature="1/100", start=(0, 0, 1))


def _eq62() -> Example:
    return PAUSING.example(*refuted(PAUSING.run(), "corollary10", 2, "(62)"))


COROLLARY_10 = Erratum(
    "corollary10",
    Kind.STATEMENT,
    "Corollary 10, (62)",
    printed="The middle entry of the maximum that defines C11 is C4·C10 + C3·C9/(ρr).",
    right="It is C4·C10 + (C3 + C4)·C9/(ρr). Remark 6 and its C23 inherit the change. "
    "Nothing changes if M2 = 0.",
    why="Putting (39) into (60) gives ‖Δy[k+1]‖ the weight C10 + C9/(ρr), and ‖Δy[k]‖ the weight "
    "C9/(ρr). By (41), ‖Δx[k]‖ enters the first with C4 and the second with C3.",
    examples=(_eq62,),
)


def _eq80() -> Example:
    s = STIFF.run()
    eq83 = compare(Role.FACT, "(83) at k = 1", stated(s, "eq83", 1))
    return STIFF.example(*refuted(s, "lemma16", 1, "(80)"), eq83)


LEMMA_16 = Erratum(
    "lemma16",
    Kind.STATEMENT,
    "Lemma 16, (80)",
    printed="The step of x is measured in M3, as in Lemma 4.",
    right="It is measured in M3 − (C0 − L)·Id. The constant C_M′ of Assumption 2 already fits "
    "this form, so (83) is true as printed.",
    why="M3 absorbs the term (C0 − L)/2·‖Δx[k+1]‖² of (82) once, and the proof adds (82) twice.",
    examples=(_eq80,),
)


def _C14() -> Example:
    s = LARGE_C1.run()
    return LARGE_C1.example(
        *refuted(s, "section3.subgradient", 2, "C14 in the bound after (83)"),
        fact("T1 = 0, so doubling T1 changes nothing", equal(s.constants.T1, 0)),
    )


def _C15() -> Example:
    s = LARGE_T1.run()
    return LARGE_T1.example(
        *refuted(s, "section3.subgradient", 2, "C15 in the bound after (83)"),
        fact("C1 = 0, so doubling T1 within C10 is enough", equal(s.constants.C1, 0)),
    )


SUBGRADIENT = Erratum(
    "section3.subgradient",
    Kind.STATEMENT,
    "The subgradient bound after (83)",
    printed="C14 = C8 + C9·‖A‖ and C15 = C10 + C9/(ρr), with the C8 and C10 of Lemma 9.",
    right="C14 = 4·C1 + C5 + C9·‖A‖ and C15 = C7 + 8·T1·‖A‖² + C9/(ρr). C16 stands.",
    why="The F of Section 3.2 doubles C1 as well as T1, so its subgradient D is (59) with both "
    "doubled, and C8 and C10 must follow. The examples measure this D. A reader who doubles T1 "
    "within C10, as may well be meant, has the right C15, but not the right C14.",
    examples=(_C14, _C15),
)
