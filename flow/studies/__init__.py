"""Design-space studies, and the software side of them."""
