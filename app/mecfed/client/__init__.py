"""A client for a running broker."""

from mecfed.client.calls import Client

__all__ = ["Client"]
