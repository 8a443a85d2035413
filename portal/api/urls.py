from django.urls import path
from django.views.generic import RedirectView

from portal.api import schema
from portal.api.views import accounts, base, bills, contracts, credits, customers, prices, readings, runs

app_name = "api"

# A customer's or contract's number may hold a slash, so what lies below a contract comes before the contract.
urlpatterns = [
    path("", RedirectView.as_view(pattern_name="api:docs"), name="root"),
    path("docs/", schema.reference, name="docs"),
    path("schema/", schema.document, name="schema"),
    path("networks/", prices.Networks.as_view(), name="networks"),
    path("networks/<int:id>/prices/", prices.Prices.as_view(), name="prices"),
    path("quote/", prices.Quote.as_view(), name="quote"),
    path("customers/", customers.Customers.as_view(), name="customers"),
    path("customers/<path:number>/", customers.OneCustomer.as_view(), name="customer"),
    path("contracts/", contracts.Contracts.as_view(), name="contracts"),
    path("contracts/<path:number>/balance/", accounts.Balance.as_view(), name="balance"),
    path("contracts/<path:number>/forecast/", accounts.Forecast.as_view(), name="forecast"),
    path("contracts/<path:number>/instalments/", accounts.Instalments.as_view(), name="instalments"),
    path("contracts/<path:number>/readings/", readings.OfContract.as_view(), name="contract_readings"),
    path("contracts/<path:number>/", contracts.OneContract.as_view(), name="contract"),
    path("bills/", bills.Bills.as_view(), name="bills"),
    path("bills/<str:number>/", bills.OneBill.as_view(), name="bill"),
    path("credits/", credits.Credits.as_view(), name="credits"),
    path("credits/<str:number>/", credits.OneCredit.as_view(), name="credit"),
    path("documents/", bills.Documents.as_view(), name="documents"),
    path("documents/<int:id>/pdf/", bills.Pdf.as_view(), name="pdf"),
    path("documents/<int:id>/xml/", bills.Xml.as_view(), name="xml"),
    path("readings/", readings.Bulk.as_view(), name="readings"),
    path("runs/", runs.Runs.as_view(), name="runs"),
    path("runs/<int:id>/", runs.OneRun.as_view(), name="run"),
    path("runs/<int:id>/holds/", runs.Holds.as_view(), name="holds"),
    path("<path:rest>", base.Unknown.as_view(), name="unknown"),
]
