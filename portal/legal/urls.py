from django.urls import path

from portal.legal import views

app_name = "legal"

_PATHS = {
    "imprint": "impressum/",
    "privacy": "datenschutz/",
    "accessibility": "barrierefreiheit/",
    "terms": "versorgungsbedingungen/",
}

urlpatterns = [path(route, views.page, {"name": name}, name=name) for name, route in _PATHS.items()]
