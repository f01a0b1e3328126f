"""Finding spectral certificates: those for an M1 that commutes with A*A."""
