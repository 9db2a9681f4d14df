"""The search that tries structures and plans, and picks the cheapest."""
