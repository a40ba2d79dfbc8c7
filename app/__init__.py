"""mecfed, a federation broker for edge computing."""

__version__ = "0.1.0"
