"""Who may open what: every route, with GET and POST, as a visitor, two customers and each role.

A new route fails here until a table names it. Keys are URL names or patterns; the first match counts.
"""

import re
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import time_machine
from django.contrib import admin
from django.db import transaction
from django.test import Client, RequestFactory

from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tests.routes import world as building
from tests.routes.walking import looked_up, routes, visit

PUBLIC, LOGIN, OWNER = "anybody", "any login, for its own data", "the login that holds the object"
PORTAL = {
    "public:* legal:* look_css look_logo health setup": PUBLIC,
    "account_login account_logout account_inactive account_reset_password* mfa_authenticate": PUBLIC,
    "account_activate account_activation_sent account_confirm": PUBLIC,
    "customer:overview tokens:list account_home account_add_customer account_email account_confirm_email": LOGIN,
    "account_change_password account_reauthenticate mfa_index mfa_reauthenticate mfa_*_totp mfa_*_codes": LOGIN,
    "customer:* account_export tokens:revoke": OWNER,
}

# Staff: R reads only, S is customer service, B billing, P pricing, and N has no role. An administrator may do all.
ALL = "RSBP"

# Who may GET and who may POST, with a token. "o" is the customer, for own objects; None is a method not offered.
API = {
    "api:root api:docs api:schema api:networks api:prices api:quote api:unknown": PUBLIC,
    "api:contracts": ("o" + ALL, "SB"),
    "api:instalments api:contract_readings": ("o" + ALL, "o"),
    "api:contract api:balance api:forecast api:bills api:bill api:documents api:pdf api:xml": ("o" + ALL, None),
    "api:credits api:credit": ("o" + ALL, None),
    "api:customers": (ALL, "SB"),
    "api:customer api:run api:holds": (ALL, None),
    "api:readings": (None, "SB"),
    "api:runs": (ALL, "B"),
}

# Who may open an admin page, and after a slash who may change something there; without one, the same.
# "/-" is a page that changes nothing. A list's action is named `<app>_<model>!<action>`.
ADMIN = {
    "index login logout jsi18n search staff_search view_on_site unnamed password_change*": "NRSBP/-",
    "staff_handbook*": "NRSBP/-",
    "staff_procedures*": "RSBP/-",
    "app_list autocomplete staff_legal_data service_photo ledger_account": "RSBP/-",
    "accounting_*_file documents_document_xml invoices_creditrun_csv": "RSBP/-",
    "customers_contract_deadlines customers_mandate_blank_form metering_*_csv *!export": "RSBP/-",
    "dunning_contracthold_claims dunning_collectioncase_handovers": "RSBP/-",
    "tariffs_pricesheet_price_history tariffs_pricesheet_download editor_compare": "RSBP/-",
    "accounting_statement pricechanges_refresh": "RSBP",  # A reader gets the CSV, or has a preview worked out again.
    "dunning_reminder_preview": "RSBP/B",
    "pricechanges_review pricechanges_correction": "RSBP/P",
    "invoices_billrun_proof editor_trial": "RSBP/-",
    "metering_reading_correct": "B",
    "customers_contract_choose_sheet customers_contract_switch *!switch_chosen": "SB",
    "pricechanges_correct pricechanges_provisional pricechanges_catch_up tariffs_missing_values": "P",
    "accounts_user_reset_factor api_token_issue api_token_revoke": "",
    "setup_utility setup_mail staff_status": "",
    "upkeep_erasure_on_request upkeep_erasure_expired upkeep_fullexport_download": "",
    "upkeep_backup_start upkeep_backup_download": "",
    "upkeep_backup_resume": "B/-",  # It changes something only after a restore.
    "accounts_user_send_link accounts_user_new_address accounts_activationcode_send_to_all *!withdraw": "S",
    "customers_customer_activation_letter customers_customer_export_data": "S",
    "customers_customer_new_* customers_customer_create_login customers_supplypoint_move_in": "SB",
    "customers_contract_move_* customers_contract_start customers_contract_change_terms": "SB",
    "customers_contract_rhythm customers_contract_interim customers_contract_choose": "SB",
    "customers_contract_import_table customers_mandate_change_account customers_mandate_suspend": "SB",
    "customers_mandate_reinstate customers_mandate_revoke": "SB",
    "metering_meter_install metering_meter_new_reading metering_meter_exchange metering_meter_estimate": "SB",
    "metering_meter_rollover metering_meter_remove metering_reading_review metering_*_import_table": "SB",
    "metering_gatewaymapping_from_file metering_*!retrofitted metering_*!confirm metering_*!reject": "SB",
    "dispatch_delivery_drop dispatch_delivery_print_waiting dispatch_delivery!retry dispatch_delivery!by_post": "SB",
    "dispatch_delivery_sent dispatch_delivery!sent_on_its_date": "SB",
    "dispatch_printfile_file dispatch_printfile_posted dispatch_printfile_create": "SB",
    "ledger_plan ledger_hold ledger_unhold ledger_release dunning_defer dunning_deferral_cancel": "SB",
    "invoices_offer_new invoices_offer_choose": "SB",
    "ledger_payment ledger_refund ledger_write_off ledger_costs ledger_reversal ledger_waive": "B",
    "invoices_cancel_* invoices_billrun_start invoices_outage_record invoices_offer_invoice": "B",
    "invoices_oneoffinvoice_new invoices_oneoffinvoice_choose invoices_heldcontract!*": "B",
    "invoices_creditnote_choose invoices_creditnote_grant invoices_credit*_cancel": "B",
    "invoices_creditrun_start invoices_creditrun_step": "B",
    "dunning_threaten dunning_disconnection_step *!hand_over accounting_*_start monthly_monthlyinfo_write": "B",
    "banking_order_file banking_order_sent banking_order_withdraw banking_order_*book banking_order_*_run": "B",
    "banking_transfer_*_return banking_movement_retry banking_movement_split banking_movement!ignore": "B",
    "banking_statement_upload django_celery_beat_periodictask_run": "B",
    "invoices_takeover_import_*": "B",
    "customers_networkyear_import_table customers_degreedays_import_table": "BP",
    "pricechanges_objection pricechanges_withdrawal": "SBP",
    "pricechanges_compute pricechanges_waive pricechanges_lower pricechanges_retract": "P",
    "editor_edit editor_remove editor_move editor_discard tariffs_pricesheet_upload *_new_version": "P",
    "tariffs_indexseries_import_* tariffs_indexseries_enter_value tariffs_indexseries_rebase": "P",
}

# A model's own pages follow the roles' permissions: one of these to GET, and one of those to write by POST.
MODEL_PAGES = {
    "changelist": ("view change", "change"),
    "change": ("view change", "change delete"),
    "history": ("view change", ""),
    "simple_history": ("view change", ""),
    "add": ("add", "add"),
    "delete": ("delete", "delete"),
}

PREVIEWS = {"pricechanges_review": {"pricechanges_pricechange"}, "pricechanges_correction": {"pricechanges_correction"}}

STRICT = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
ADMIN_POLICY = STRICT.replace("; style-src 'self'", " 'unsafe-eval'; style-src 'self' 'unsafe-inline'")
INLINE_SCRIPT = re.compile(r'<script(?![^>]*\s(src=|type="application/json"))|<[^>]*\son[a-z]+=|javascript:')
INLINE = re.compile(r"<style|<script(?![^>]*\ssrc=)|<[^>]*\s(style|on[a-z]+)=|javascript:")


def model_page(route):
    meta = route.model_admin and route.model_admin.model._meta
    return meta and MODEL_PAGES.get(route.short.removeprefix(f"{meta.app_label}_{meta.model_name}_"))


def table_of(route):
    return ADMIN if route.template.startswith("admin/") else API if route.name.startswith("api:") else PORTAL


def rule_of(route):
    return model_page(route) or looked_up(table_of(route), route.short)


def ruled_by(table):
    return [(route, rule_of(route)) for route in routes() if table_of(route) is table and rule_of(route) is not None]


def list_actions():
    request = RequestFactory().get("/")
    request.user = User(is_superuser=True, is_staff=True)
    for model, page in admin.site._registry.items():
        for action in page.get_actions(request):
            yield f"{model._meta.app_label}_{model._meta.model_name}!{action}", page, action


@pytest.fixture(scope="module")
def built(django_db_setup, django_db_blocker):
    noon = datetime(*building.TODAY.timetuple()[:3], 12, tzinfo=UTC)
    with django_db_blocker.unblock(), time_machine.travel(noon), transaction.atomic():
        yield building.build()
        transaction.set_rollback(True)


@pytest.fixture
def world(built, db):
    return built


@pytest.fixture
def in_admin(world, settings):
    """Opens a page as one of the actors."""
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, "tests.routes.walking.QuickAdmin"]
    client = Client(raise_request_exception=False)
    return lambda who, *call: visit(SimpleNamespace(client=client), *call, walker=world.actors[who].login)


def to_login(response):
    return response.status_code == 302 and response.url.startswith(("/anmelden/", "/admin/login/"))


def refused(response, *statuses):
    return (response.status_code in statuses if statuses else to_login(response)) and not response.written


def served(response):
    return response.status_code < 500 and response.status_code not in (401, 403) and not to_login(response)


def told(route, who, method, response):
    return f"{route}: {method} as {who} gave {response.status_code}, wrote {sorted(response.written)}"


def test_every_route_and_action_has_a_rule_and_every_rule_a_route():
    assert [route.name for route in routes() if rule_of(route) is None] == []
    actions = [name for name, *_ in list_actions()]
    assert [name for name in actions if looked_up(ADMIN, name) is None] == []
    names = [route.short for route in routes()] + actions
    patterns = [pattern for table in (PORTAL, API, ADMIN) for key in table for pattern in key.split()]
    assert [pattern for pattern in patterns if not any(looked_up({pattern: True}, name) for name in names)] == []


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_the_portal(world, method):
    faults = []
    for route, rule in ruled_by(PORTAL):
        for who, actor in world.actors.items():
            response = visit(actor, method, route.url(world))
            if rule == PUBLIC:
                right = response.status_code < 500 and response.status_code != 403 and not response.written
            elif who == "visitor":
                right = refused(response)
            elif rule == OWNER and who != "owner":
                right = refused(response, 404, 405)
            else:
                right = served(response) and (rule == LOGIN or response.status_code != 404)
                right &= "no-store" in response.get("Cache-Control", "") or response.status_code != 200
                right &= method == "POST" or not response.written
            if response.get("Content-Type", "").startswith("text/html"):
                right &= response["Content-Security-Policy"] == STRICT and not INLINE.search(response.text)
            if not right:
                faults.append(told(route.name, who, method, response))
        if rule == OWNER and len(route.parameters) > 1:
            response = visit(world.actors["other"], method, route.url(world, contract_id=world.other.pk))
            if not refused(response, 404, 405):
                faults.append(told(route.name, "other, below the own contract", method, response))
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_the_api(world, method):
    faults = []
    for route, rule in ruled_by(API):
        for who, actor in world.actors.items():
            url, body = route.url(world), {"content_type": "application/json"} if method == "POST" else {}
            response = visit(actor, method, url, **body)
            right = served(response) and not response.written if rule == PUBLIC else refused(response, 401, 405)
            if right and rule != PUBLIC and actor.secret:  # A session counts for nothing; now with the token.
                response = visit(actor, method, url, headers={"Authorization": f"Bearer {actor.secret}"}, **body)
                if (who[0] not in (rule[method == "POST"] or "")) or (who == "other" and route.parameters):
                    right = refused(response, 403, 404, 405)
                else:
                    right = served(response) and response.status_code != 404
                    right &= who != "other" or f'"{world.own.number}"' not in response.text
            if not right:
                faults.append(told(route.name, who, method, response))
    assert not faults, "\n".join(faults)


def holders(world, model, verbs):
    names = [f"{model._meta.app_label}.{verb}_{model._meta.model_name}" for verb in verbs.split()]
    return "".join(who for who in building.ROLES if any(map(world.actors[who].login.has_perm, names)))


def staff_is_handled(route, rule, who, method, response, world):
    """A model's page may be closed although the permission is there, as for a bill, which nobody changes."""
    if isinstance(rule, tuple):
        readers, writers = (holders(world, route.model_admin.model, verbs) for verbs in rule)
        fine, strict = response.status_code < 500, False
    else:
        readers, _, writers = rule.partition("/") if "/" in rule else (rule, "", rule)
        fine, strict = served(response), writers != "-"
    if who not in readers or (strict and method == "POST" and who not in writers):
        return refused(response, 403, 405) or (route.short == "app_list" and refused(response, 404))
    stores_a_preview = response.written == PREVIEWS.get(route.short)
    return fine and ((method == "POST" and who in writers) or stores_a_preview or not response.written)


@pytest.mark.parametrize("who", ["visitor", "other", *building.ROLES])
def test_the_admin(world, in_admin, who):
    faults = []
    for route, rule in ruled_by(ADMIN):
        for method in ("GET", "POST"):
            response = in_admin(who, method, route.url(world), {"post": "yes"} if method == "POST" else None)
            if who in building.ROLES:
                right = staff_is_handled(route, rule, who, method, response, world)
            else:
                right = refused(response) or refused(response, 403) or response.get("Location") == "/admin/"
            if response.status_code == 200 and response.get("Content-Type", "").startswith("text/html"):
                right &= response["Content-Security-Policy"] == ADMIN_POLICY and not INLINE_SCRIPT.search(response.text)
            if not right:
                faults.append(told(route.short, who, method, response))
    assert not faults, "\n".join(faults)


def test_the_actions_of_the_admins_lists(world, in_admin):
    faults = []
    for name, page, action in list_actions():
        allowed = looked_up(ADMIN, name).partition("/")[0]
        chosen = {"action": action, "index": 0, "select_across": 1, "_selected_action": 0}
        for who in building.ROLES:
            request = RequestFactory().get("/")
            request.user = world.actors[who].login
            if (action in page.get_actions(request)) != (who in allowed):
                faults.append(f"{name} is wrongly offered to or kept from {who}")
            if who not in allowed:
                response = in_admin(who, "POST", admin_url(page.model, "changelist"), chosen)
                if response.written:
                    faults.append(told(name, who, "POST", response))
    assert not faults, "\n".join(faults)
