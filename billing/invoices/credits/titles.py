"""A note's title heads its letter, and tells a run what has been credited already."""

from billing.invoices.models.credits import CREDIT_TITLE_LENGTH
from core.errors import Refusal


def checked_title(typed: str) -> str:
    """Returns the title with single spaces, or refuses it."""
    title = " ".join(typed.split())
    if not 0 < len(title) <= CREDIT_TITLE_LENGTH or not title.isprintable():
        raise Refusal(f"Der Titel hat 1 bis {CREDIT_TITLE_LENGTH} lesbare Zeichen.")
    if "gutschrift" in title.casefold():
        raise Refusal(
            "Der Titel darf nicht „Gutschrift“ enthalten: So heißt im Umsatzsteuerrecht eine Rechnung, die der Kunde "
            "ausstellt (§ 14 Abs. 4 Nr. 10 UStG). Schreiben Sie etwa „Rückvergütung“ oder „Preisnachlass“."
        )
    return title


def same_title(one: str, other: str) -> bool:
    return one.casefold() == other.casefold()
