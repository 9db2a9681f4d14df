"""How a cascade maps to adders, multipliers and clock cycles, as plain data."""
