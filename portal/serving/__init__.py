"""What `serve` does without Redis: it upgrades, and runs web server, workers and schedule under one supervisor."""
