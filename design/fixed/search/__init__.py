"""From ideal sections to integers: coefficients, their order and the word lengths."""
