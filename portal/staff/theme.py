"""The admin's look and its menu. Settings import this, so it imports no models."""

UNFOLD = {"SITE_TITLE": "Wärmekonto", "SITE_HEADER": "Wärmekonto"}
