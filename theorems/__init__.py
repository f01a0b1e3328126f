"""The paper as code: constants, assumptions, claims and verdicts."""
