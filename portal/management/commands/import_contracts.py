from portal.staff.imports.command import ImportCommand
from portal.staff.imports.contracts import import_contracts


class Command(ImportCommand):
    help = "Liest Kunden mit Vertrag, Zähler, Abschlagsplan und Mandat ein: alle oder keinen."
    importer = staticmethod(import_contracts)
    nouns = ("Vertrag", "Verträge")
