"""What a heat bill must state beyond its amounts. `docs/developers/legal.md` maps each duty to its test."""
