"""Design-space studies."""
