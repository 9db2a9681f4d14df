"""One file a board. The name of the file is the name of the board."""
