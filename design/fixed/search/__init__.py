"""The searches for cheap coefficients, and for error feedback."""
