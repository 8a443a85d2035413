"""The files in deploy/ must keep up with the settings and with `serve`."""

import re

import pytest
import yaml

from core import supervisor
from tests.system.site import ROOT

DEPLOY = ROOT / "deploy"


def services(name):
    return yaml.safe_load((DEPLOY / name).read_text())["services"]


@pytest.mark.parametrize(
    ("file", "service", "left_out"),
    [
        ("compose.small.yaml", "app", {"DATA_DIR", "REDIS_URL"}),
        *(("compose.yaml", service, {"DATA_DIR"}) for service in ("migrate", "web", "worker", "beat")),
    ],
)
def test_compose_passes_on_every_variable(file, service, left_out):
    read = set(re.findall(r'env\.\w+\("(\w+)"', (ROOT / "portal/settings.py").read_text()))
    assert read - set(services(file)[service]["environment"]) == left_out


def test_serve_is_given_the_time_that_it_takes_to_stop():
    unit = (DEPLOY / "waermekonto@.service").read_text()
    assert "\nKillMode=mixed\n" in unit
    assert int(re.search(r"TimeoutStopSec=(\d+)", unit)[1]) > supervisor.GRACE
    assert int(services("compose.small.yaml")["app"]["stop_grace_period"].removesuffix("s")) > supervisor.GRACE
