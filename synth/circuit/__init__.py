"""The one Circuit that every netlist, drawing and table reads. Knows no synthesis."""
