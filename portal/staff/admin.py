"""Loads the staff's pages. There is one package for each group of the menu, and each module registers its own."""

from importlib import import_module
from pkgutil import iter_modules

MENUS = (
    "customers", "metering", "invoices", "dispatch", "payments", "dunning", "prices", "disclosures", "accounting",
    "settings", "access",
)  # fmt: skip

for _menu in MENUS:
    _package = import_module(f"portal.staff.{_menu}")
    for _module in iter_modules(_package.__path__):
        import_module(f"{_package.__name__}.{_module.name}")
