from billing.networks.facts_import import import_network_years
from portal.management.table_import import ImportCommand


class Command(ImportCommand):
    help = "Liest die Netzdaten je Wärmenetz und Jahr ein: alle oder keine."
    importer = staticmethod(import_network_years)
    nouns = ("Jahreszeile", "Jahreszeilen")
