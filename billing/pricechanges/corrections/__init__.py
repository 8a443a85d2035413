"""Corrects published prices and billed readings in one step, with the bills, letters and instalments that follow."""
