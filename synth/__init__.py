"""Analog filter synthesis: from H(s) or a specification to a circuit verified in ngspice."""

__version__ = "0.1.0"
