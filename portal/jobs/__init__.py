"""Slow pages are answered by the worker. `docs/developers/development.md` describes how."""
