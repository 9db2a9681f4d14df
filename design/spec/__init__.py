"""The validated spec."""
