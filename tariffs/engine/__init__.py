"""Pricing: plain functions over frozen values. No Django, no clock, no I/O."""
