"""Brings an installation into service: the first visit, the test mail and the status page."""
