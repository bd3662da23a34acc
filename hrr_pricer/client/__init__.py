"""The clients: blocking, asynchronous, and local with no service."""

from hrr_pricer.client.blocking import Client

__all__ = ["Client"]
