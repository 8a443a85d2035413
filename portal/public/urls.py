from django.urls import path

from portal.public import views

app_name = "public"

urlpatterns = [
    path("", views.networks, name="networks"),
    path("<int:network_id>/", views.prices, name="prices"),
    path("<int:network_id>/rechner/", views.calculator, name="calculator"),
    path("<int:network_id>/verlauf/", views.history, name="history"),
    path("<int:network_id>/netzdaten/", views.facts, name="facts"),
    path("<int:network_id>/ab/<slug:start>/", views.prices, name="edition"),
    path("<int:network_id>/ab/<slug:start>.pdf", views.pdf, name="pdf"),
]
