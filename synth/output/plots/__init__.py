"""A design's charts."""
