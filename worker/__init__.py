"""The job store, the RQ worker and the embedded server."""
