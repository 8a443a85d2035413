from dataclasses import dataclass
from enum import Enum


class Level(Enum):
    """Each has its word for staff, and its style in the admin and in the portal."""

    FAULT = "gestört", "wk-bad", "error"
    WARNING = "bitte prüfen", "wk-warn", "warning"
    NOTE = "Hinweis", "", ""
    GOOD = "in Ordnung", "wk-good", "success"

    def __init__(self, label: str, admin_class: str, portal_class: str) -> None:
        self.label = label
        self.admin_class = admin_class
        self.portal_class = portal_class

    @property
    def is_trouble(self) -> bool:
        return self in (Level.FAULT, Level.WARNING)


@dataclass(frozen=True)
class Finding:
    subject: str
    level: Level
    text: str
    remedy: str = ""
    link: tuple[str, str] | None = None
    """The label and the view of a page that tells more."""


def setting(what: str) -> str:
    """Return the advice to change a variable, which takes access to the server and a restart."""
    return f"Tragen Sie auf dem Server {what} ein, und starten Sie Wärmekonto neu."
