"""What keeps an installation trustworthy: verifying, backing up and restoring it."""
