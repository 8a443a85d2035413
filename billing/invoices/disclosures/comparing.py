"""The customer's consumption beside the year before and the average customer (§ 5 (1) Nr. 3 and 6 FFVAV)."""

from decimal import Decimal

from billing.customers.models import Contract, UserCategory
from billing.invoices.bills.consumption import Measured
from billing.invoices.disclosures.facts import Facts
from billing.invoices.disclosures.values import Comparison, Peer
from core.money import product, rounded
from tariffs.engine.supply import Supply


def compare(contract: Contract, measured: Measured, facts: Facts) -> Comparison:
    climate, earlier = facts.weather.climate(contract.supply_point.network_id), measured.earlier
    return Comparison(
        station=climate.station,
        base_share=climate.base_share,
        now=climate.adjusted(measured.kwh, measured.supply.period),
        before=climate.adjusted(earlier.kwh, earlier.period) if earlier else None,
        peer=_peer(contract, measured.supply, facts),
    )


def _measures(supply: Supply) -> dict[str, Decimal]:
    terms = supply.terms_on(supply.period.last_day)
    return {UserCategory.Basis.CONNECTION: Decimal(1), **(terms.measures if terms else {})}


def category_of(contract: Contract, supply: Supply, facts: Facts) -> UserCategory | None:
    """The supply point's own; else the narrowest that fits the customer and the kW."""
    if chosen := contract.supply_point.category_id:
        return facts.categories[chosen]
    audience, kw = UserCategory.Audience, _measures(supply).get("kw", 0)
    own = audience.CONSUMERS if contract.customer.is_consumer else audience.OTHERS
    fitting = (
        category
        for category in facts.categories.values()
        if category.audience in (own, audience.ALL) and (category.up_to_kw is None or kw <= category.up_to_kw)
    )
    return min(fitting, key=lambda c: (c.up_to_kw is None, c.up_to_kw or 0, c.audience != own, c.name), default=None)


def _peer(contract: Contract, supply: Supply, facts: Facts) -> Peer | None:
    category = category_of(contract, supply, facts)
    use = facts.typical_use(category, supply.period.last_day.year) if category else None
    if not category or not use or not (units := _measures(supply).get(category.basis)):
        return None
    return Peer(
        category=category.name,
        yearly=use.kwh,
        per=UserCategory.Basis(category.basis).label,
        units=units,
        kwh=rounded(product(use.kwh * units, supply.profile.weight(supply.period)), 0),
        source=use.source,
        invented=use.invented,
    )
