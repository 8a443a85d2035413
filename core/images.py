"""Uploaded pictures. Only their pixels are kept."""

import warnings
from io import BytesIO

from PIL import Image, ImageFile, ImageOps

from core.errors import Refusal

MEGABYTE = 1024 * 1024
_DECODED_PIXELS = 25_000_000


def flattened(
    data: bytes, *, name: str, megabytes: int, megapixels: int, fit: tuple[int, int], min_side: int = 1
) -> Image.Image:
    """A PNG or JPEG: upright, on white and no larger than `fit`. `name` starts the sentence of a refusal."""
    if len(data) > megabytes * MEGABYTE:
        raise Refusal(f"{name} ist größer als {megabytes} MB.")
    too_large = "{} hat mehr als {} Millionen Bildpunkte. Bitte verkleinern Sie es."
    ImageFile.LOAD_TRUNCATED_IMAGES = False  # Importing WeasyPrint turns it on for the whole process.
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            opened = Image.open(BytesIO(data), formats=("PNG", "JPEG"))
        if opened.width * opened.height > megapixels * 10**6:
            raise Refusal(too_large.format(name, megapixels))
        opened.draft(None, (max(fit), max(fit)))  # A JPEG is decoded at a fraction of its size.
        if opened.width * opened.height > _DECODED_PIXELS:
            raise Refusal(too_large.format(name, _DECODED_PIXELS // 10**6))
        image = ImageOps.exif_transpose(opened).convert("RGBA")
    except Image.DecompressionBombError:
        raise Refusal(too_large.format(name, megapixels)) from None
    except OSError, SyntaxError, ValueError:
        raise Refusal("Die Datei ist kein lesbares Bild im Format PNG oder JPEG.") from None
    if min(image.size) < min_side:
        raise Refusal(f"{name} ist für den Druck zu klein: Jede Seite braucht mindestens {min_side} Bildpunkte.")
    image.thumbnail(fit)
    flat = Image.new("RGB", image.size, "white")
    flat.paste(image, mask=image)
    return flat
