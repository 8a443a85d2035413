import html
import re

from django.utils.html import strip_tags

from billing.customers.models import Network, NetworkYear
from billing.documents.archive import html_of


def words(markup):
    return " ".join(html.unescape(strip_tags(re.sub(r"<(td|th|dd|small|text|br)\b", r" \g<0>", markup))).split())


def printed(bill):
    return words(html_of(bill.document))


def network(sheet="wuerzburg"):
    return Network.objects.get(sheet__code=sheet)


def only_facts(year, sources=None, technologies=None, **figures):
    """Würzburg's figures for a year. The first call drops the invented ones."""
    NetworkYear.objects.filter(invented=True).delete()
    facts = NetworkYear.objects.create(network=network(), year=year, **figures)
    for kind, shares in (("source", sources), ("technology", technologies)):
        for name, percent in (shares or {}).items():
            facts.shares.create(kind=kind, name=name, percent=percent)
    return facts


def co2_facts(year, ets_share=0):
    return only_facts(year, co2_factor="0.2", fuel_ratio="1.25", ets_share=ets_share)
