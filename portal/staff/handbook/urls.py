"""The admin's routes for the handbook and the Verfahrensdokumentation."""

from django.contrib import admin
from django.urls import path

from portal.staff.handbook import views
from portal.staff.procedures import views as procedures

_for_staff = admin.site.admin_view

urlpatterns = [
    path("handbuch/", _for_staff(views.contents), name="staff_handbook"),
    path("handbuch/bilder/<slug:name>.png", _for_staff(views.image), name="staff_handbook_image"),
    path("handbuch/<path:name>/", _for_staff(views.chapter), name="staff_handbook_page"),
    path("verfahrensdokumentation/", _for_staff(procedures.show), name="staff_procedures"),
    path("verfahrensdokumentation.docx", _for_staff(procedures.as_word), name="staff_procedures_word"),
]
