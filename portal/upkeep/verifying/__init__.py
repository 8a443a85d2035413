"""Checks what is stored against itself: bills against their snapshots, the ledger, numbers and files."""

from portal.upkeep.verifying.nightly import verify_nightly
from portal.upkeep.verifying.subjects import verify

__all__ = ["verify", "verify_nightly"]
