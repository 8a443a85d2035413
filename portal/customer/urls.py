from django.urls import URLPattern, URLResolver, include, path

from portal.customer import figures, views

app_name = "customer"

_of_contract: list[URLPattern | URLResolver] = [
    path("", views.contract_overview, name="contract"),
    path("rechnungen/", views.bills, name="bills"),
    path("rechnungen/<int:bill_id>/", views.bill, name="bill"),
    path("abschlaege/", views.instalments, name="instalments"),
    path("konto/", figures.statement, name="statement"),
    path("konto.csv", figures.statement_csv, name="statement_csv"),
    path("preise/", figures.prices, name="prices"),
    path("verbrauch/", figures.consumption, name="consumption"),
    path("verbrauch.csv", figures.consumption_csv, name="consumption_csv"),
    path("postfach/", views.letters, name="letters"),
    path("postfach/<int:document_id>.pdf", views.pdf, name="pdf"),
    path("postfach/<int:document_id>.xml", views.xml, name="xml"),
    path("service/", include("portal.customer.service.urls")),
]

urlpatterns = [
    path("", views.overview, name="overview"),
    path("vertrag/<int:contract_id>/", include(_of_contract)),
]
