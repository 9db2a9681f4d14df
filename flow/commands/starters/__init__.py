"""The specs that `init` writes, one a kind."""
