"""The fixed-point filter: its arithmetic, the structures that fill it, its bounds and its word lengths."""
