"""`make bench`. docs/operators/performance.md says what is measured, and how."""
