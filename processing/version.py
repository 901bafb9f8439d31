"""The version that every product file records."""

__version__ = "0.2.0"
