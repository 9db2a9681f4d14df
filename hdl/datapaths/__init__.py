"""The architectures. Each computes the same cascade."""
