from django.urls import path

from portal.setup import views

in_public = [path("einrichtung/", views.first_login, name="setup")]

in_admin = [
    path("einrichtung/versorger/", views.utility, name="setup_utility"),
    path("einrichtung/testmail/", views.mail, name="setup_mail"),
    path("betriebszustand/", views.status, name="staff_status"),
]
