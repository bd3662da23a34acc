"""Benchmarks of the service, on real processes and on loopback."""
