from datetime import date
from html import unescape
from io import BytesIO

from django.urls import reverse
from PIL import Image

TODAY = date(2026, 1, 25)
IBAN, OTHER_IBAN = "DE89370400440532013000", "DE75512108001245126199"


def url(name, contract, *more):
    return reverse(f"customer:{name}", args=[contract.pk, *more])


def text(response):
    return unescape(response.content.decode()).replace("\u00a0", " ")


def picture(size=(3200, 2400), kind="JPEG"):
    """With the camera's make in it, and to be turned upright."""
    exif, written = Image.Exif(), BytesIO()
    exif[0x010F], exif[0x0112] = "Musterkamera", 6
    Image.new("RGB", size, "grey").save(written, kind, exif=exif)
    return written.getvalue()
