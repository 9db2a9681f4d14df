"""The ideal filter that each table of a spec stands for."""
