"""The sheet editor: forms made from the engine's values, the version laid out as printed, and changes in words."""
