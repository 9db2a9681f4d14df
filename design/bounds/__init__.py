"""Worst-case gains, and the promises that follow from them."""
