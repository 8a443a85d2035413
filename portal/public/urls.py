from django.urls import path

from portal.public import views

app_name = "public"

urlpatterns = [
    path("<int:network_id>/rechner/", views.calculator, name="calculator"),
]
