"""Netlist text in and out, and the ngspice worker."""
