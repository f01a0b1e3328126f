"""Small problems on which a class of regimes fails to converge."""
