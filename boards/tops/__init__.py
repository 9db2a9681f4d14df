"""The top levels that put a core to work on a board."""
