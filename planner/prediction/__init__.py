"""Counts, delay and energy, from the plan alone."""
