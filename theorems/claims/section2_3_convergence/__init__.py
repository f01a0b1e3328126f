"""Section 2.3: convergence under the Kurdyka–Łojasiewicz property."""
