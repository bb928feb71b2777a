"""Transfer functions, families, masks and figures of merit. Knows no circuit."""
