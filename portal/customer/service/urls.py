"""Below a contract."""

from django.urls import path

from portal.customer.service import requests, views

urlpatterns = [
    path("", requests.service, name="service"),
    path("abschlag/", views.change_instalment, name="change_instalment"),
    path("zaehlerstand/", views.enter_reading, name="enter_reading"),
    path("zaehlerstand/<int:reading_id>.jpg", views.photo, name="reading_photo"),
    path("lastschrift/", views.mandate, name="mandate"),
    path("lastschrift/widerrufen/", views.revoke_mandate, name="revoke_mandate"),
    path("kontakt/", views.contact, name="contact"),
    path("umzug/", requests.report_move, name="report_move"),
    path("leistung/", requests.change_capacity, name="change_capacity"),
    path("einwand/<int:bill_id>/", requests.object_to_bill, name="object_to_bill"),
    path("widerspruch/", requests.object_to_prices, name="object_to_prices"),
    path("ratenzahlung/", requests.pay_in_parts, name="pay_in_parts"),
    path("anfragen/<int:request_id>/", requests.detail, name="request"),
]
