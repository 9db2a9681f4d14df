"""The golden model: a readable reference, and a compiled path that is tested equal to it."""
