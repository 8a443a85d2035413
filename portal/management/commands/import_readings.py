from billing.metering.importing import import_readings
from portal.staff.imports.command import ImportCommand


class Command(ImportCommand):
    help = "Liest Zählerstände ein: alle oder keinen."
    importer = staticmethod(import_readings)
    nouns = ("Zählerstand", "Zählerstände")
