"""Simulations and measurements against theory or a mask."""
