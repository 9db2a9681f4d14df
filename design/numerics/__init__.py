"""Exact numbers, digits, polynomials and frequency responses, which every stage uses."""
