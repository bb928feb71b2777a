"""Decisions that span synthesis and parts: ladder or op amps, and an order that real parts can meet."""
