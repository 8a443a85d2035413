"""The German handbook in the admin: `pages` reads it, `searching` and `topics` find its sections, `views` shows it."""
