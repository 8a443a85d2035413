"""The docs list the public surface. A failure here means a new part to list, or a promise about to be broken."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from django.conf import settings
from django.core.management import BaseCommand, get_commands, load_command_class
from django.core.management.commands import migrate

from portal.celery import app
from portal.schedule import SCHEDULE
from tariffs import engine
from tests.routes.walking import routes

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def section(page, heading=None):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return text.split(f"\n## {heading}\n")[1].split("\n## ")[0] if heading else text


def rows(page, heading=None):
    """The rows of its tables, as cells, without the headers."""
    lines = re.findall(r"^\|(?!---)(.*)\|$(?!\n\|---)", section(page, heading), re.MULTILINE)
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)] for line in lines]


def code(cell):
    return re.findall(r"`([^`]+)`", cell)


def first_column(page, heading=None):
    return [one for row in rows(page, heading) for one in code(row[0])]


def arguments(command):
    actions = command.create_parser("manage.py", "command")._actions
    return sum(not action.option_strings for action in actions), {flag for a in actions for flag in a.option_strings}


def test_commands_with_their_arguments_and_flags():
    listed, found = {}, {}
    for usage in first_column("operators/commands.md"):
        name, *positional = re.split(r" \[?--", usage)[0].split()
        flags = set(re.findall(r"--[a-z-]+", usage))
        if "--on" in flags and name != "adjust_prices":  # There it is the change date, not the business date.
            flags.add("--yes")
        listed[name] = len(positional), flags if name in ("serve", "migrate") else flags | {"--json"}
    for name, package in get_commands().items():
        if package.split(".")[0] in ("portal", "billing", "tariffs", "core"):
            count, flags = arguments(load_command_class(package, name))
            inherited, djangos = arguments(migrate.Command() if name == "migrate" else BaseCommand())
            found[name] = count - inherited, flags - djangos
    assert listed == found


def test_environment_variables():
    read = re.findall(r'\benv(?:\.\w+)?\(\s*"(\w+)"', (ROOT / "portal" / "settings.py").read_text("utf-8"))
    assert set(first_column("operators/operations.md", "Environment")) == set(read)


def test_scheduled_tasks_and_queues():
    listed = {code(task)[0]: when for when, _, task in rows("operators/operations.md", "Schedule")}
    assert listed == {
        task: "hourly" if hour == "*" else f"{hour:0>2}:{minute:0>2}" for task, (_, hour, minute) in SCHEDULE.items()
    }
    app.loader.import_default_modules()
    assert set(listed) <= set(app.tasks)
    assert set(first_column("operators/operations.md", "Queues")) == set(settings.CELERY_TASK_QUEUES)


def test_routes_outside_the_admin():
    listed = [
        code(top)[0] + rest for top, below in rows("public-surface.md", "Routes") for rest in ("", *code(below))
    ] + [f"/api/v1/{endpoint.split()[-1]}" for endpoint in first_column("developers/api.md", "Endpoints")]
    found = [
        f"/{route.template}"
        for route in routes()
        if route.name == "admin:index" or not (route.name.startswith("admin:") or route.name == "api:unknown")
    ]
    parameter = re.compile(r"<\w+>|\{\w+\}|%\(\w+\)s")
    assert {parameter.sub("*", path) for path in listed} == {parameter.sub("*", path) for path in found}


def test_the_engines_names_and_arguments():
    listed = dict(usage.rstrip(")").partition("(")[::2] for usage in first_column("public-surface.md", "The engine"))
    assert set(listed) == set(engine.__all__)
    for name, promised in listed.items():
        if promised:
            names, parameters = promised.split(", "), inspect.signature(getattr(engine, name)).parameters
            assert list(parameters)[: len(names)] == names, name
            inspect.signature(getattr(engine, name)).bind(*names)


def test_the_engines_attributes():
    for usage, meaning in rows("public-surface.md", "The engine"):
        for name in code(meaning.partition("Has ")[2]):
            kind = getattr(engine, code(usage)[0])
            assert hasattr(kind, name), (kind, name)


def test_the_example_runs_without_django():
    (example,) = re.findall(r"```python\n(.*?)```", section("public-surface.md"), re.DOTALL)
    script = f"import sys\nsys.modules['django'] = None\n{example}"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (path, anchor)
