"""The release. The package metadata is read from here."""

__version__ = "0.1.0"
