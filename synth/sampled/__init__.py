"""The same response as a digital filter."""
