"""What a heat bill must state beyond its amounts. `docs/legal.md` maps each duty to its place."""
