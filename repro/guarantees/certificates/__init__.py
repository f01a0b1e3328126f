"""Finding certificates for regimes that the paper does not cover."""
