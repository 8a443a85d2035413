from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from billing.contracts import contacts
from billing.contracts.events import store
from billing.contracts.moves import ADDRESS
from billing.customers.models import Customer
from portal.api.errors import Conflict
from portal.api.fields import Day, ModelShape, Paging, choice, text
from portal.api.scopes import CUSTOMERS_READ, CUSTOMERS_WRITE
from portal.api.views.base import Endpoint, operation, page_of, valid

_CONTACT = ("name", *ADDRESS, "email", "phone", "delivery", "member_number", "member_since", "member_until")


class ContactShape(ModelShape):
    delivery = choice(Customer.Delivery.choices, "Briefe", required=False)
    member_since = Day(required=False, allow_null=True, help_text="Mitglied seit")
    member_until = Day(required=False, allow_null=True, help_text="Der letzte Tag als Mitglied")

    class Meta:
        model = Customer
        fields: tuple[str, ...] = _CONTACT


class CustomerShape(ContactShape):
    request_name = "NewCustomer"

    number = text("Kundennummer", max_length=30)

    class Meta:
        model = Customer
        fields = ("number", *_CONTACT, "is_consumer", "is_business", "vat_id", "leitweg_id", "buyer_reference")


class CustomerFilter(Paging):
    name = text("Ein Teil des Namens", source="name__icontains", required=False)
    email = text("E-Mail", source="email__iexact", required=False)
    postcode = text("PLZ", required=False)
    member_number = text("Mitgliedsnummer", required=False)


class Customers(Endpoint):
    @operation("list_customers", "Kunden", CUSTOMERS_READ, {200: page_of(CustomerShape)}, query=CustomerFilter)
    def get(self, request: Request) -> Response:
        return self.listed(CustomerShape, Customer.objects.all())

    @operation("create_customer", "Kunden anlegen", CUSTOMERS_WRITE, {201: CustomerShape}, body=CustomerShape)
    def post(self, request: Request) -> Response:
        customer = Customer(**valid(CustomerShape, request.data))
        if Customer.objects.filter(number=customer.number).exists():
            raise Conflict(f"Die Kundennummer {customer.number} ist schon vergeben.")
        return self.shown(CustomerShape, store(customer), 201)


class OneCustomer(Endpoint):
    @operation("get_customer", "Ein Kunde", CUSTOMERS_READ, {200: CustomerShape})
    def get(self, request: Request, number: str) -> Response:
        return self.shown(CustomerShape, get_object_or_404(Customer, number=number))

    @operation(
        "change_customer",
        "Kontaktdaten oder Mitgliedschaft ändern",
        CUSTOMERS_WRITE,
        {200: CustomerShape},
        body=ContactShape,
    )
    def patch(self, request: Request, number: str) -> Response:
        customer, changes = get_object_or_404(Customer, number=number), valid(ContactShape, request.data, partial=True)
        return self.shown(CustomerShape, contacts.change_customer(customer, changes))
