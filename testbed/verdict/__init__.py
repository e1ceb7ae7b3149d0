"""Holds a measurement against the prediction."""
