"""Colours written as #rrggbb, and whether text in them can be read (WCAG 2, level AA)."""

from decimal import Decimal

READABLE = Decimal("4.5")
_WEIGHTS = (Decimal("0.2126"), Decimal("0.7152"), Decimal("0.0722"))


def _luminance(colour: str) -> Decimal:
    channels = (Decimal(value) / 255 for value in bytes.fromhex(colour[1:]))
    linear = (
        c / Decimal("12.92") if c <= Decimal("0.04045") else ((c * 1000 + 55) / 1055) ** Decimal("2.4")
        for c in channels
    )
    return sum((weight * c for weight, c in zip(_WEIGHTS, linear, strict=True)), Decimal("0.05"))


def contrast(first: str, second: str) -> Decimal:
    dark, light = sorted(map(_luminance, (first, second)))
    return light / dark


def darkened(colour: str, percent: int) -> str:
    return "#" + bytes(value * (100 - percent) // 100 for value in bytes.fromhex(colour[1:])).hex()


def readable_on(ground: str, colour: str) -> str:
    """The colour, darkened as little as a light ground needs."""
    shades = (darkened(colour, percent) for percent in range(101))
    return next(shade for shade in shades if contrast(shade, ground) >= READABLE)
