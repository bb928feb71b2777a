"""From exact values to parts that one can buy, and what their tolerances do."""
