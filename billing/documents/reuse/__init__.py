"""Keeps between letters what WeasyPrint would work out again for each: styles, line breaks, glyphs and whole pages.

This package alone reaches below WeasyPrint's public interface, which is why its major version is pinned.
"""
