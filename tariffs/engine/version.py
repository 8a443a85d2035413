"""The engine's version, which each bill records."""

ENGINE_VERSION = 2
"""Raise it whenever the same sheet, supply and VAT rates give other lines than before, if only in their wording.

`verify` prices again only the bills of this version. `tests/engine/test_version.py` holds each version's results.
"""
