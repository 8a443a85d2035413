"""Verifying, backing up and restoring an installation, its full export, and erasure."""
