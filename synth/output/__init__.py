"""Drawings, tables, plots and reports."""
