"""A city with ten years of history, in which year ten is compared with year two."""
