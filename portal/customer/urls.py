from django.urls import include, path

from portal.customer import views

app_name = "customer"

_of_contract = [
    path("", views.contract_overview, name="contract"),
    path("rechnungen/", views.bills, name="bills"),
    path("rechnungen/<int:bill_id>/", views.bill, name="bill"),
    path("abschlaege/", views.instalments, name="instalments"),
    path("postfach/", views.letters, name="letters"),
    path("postfach/<int:document_id>.pdf", views.pdf, name="pdf"),
    path("postfach/<int:document_id>.xml", views.xml, name="xml"),
    path("service/", include("portal.customer.service.urls")),
]

urlpatterns = [
    path("", views.overview, name="overview"),
    path("vertrag/<int:contract_id>/", include(_of_contract)),
]
