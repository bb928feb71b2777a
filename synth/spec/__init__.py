"""What the user typed: design keys, quantities, expressions and input files."""
