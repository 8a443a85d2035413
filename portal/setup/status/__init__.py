"""What works in this installation and what to do about the rest. Each check only reads, and returns a `Finding`."""
