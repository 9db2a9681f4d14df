"""The registers of a reloadable core, and the buses that reach them."""
