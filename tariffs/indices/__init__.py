"""Index values: reading files, storing, and rebasing."""
