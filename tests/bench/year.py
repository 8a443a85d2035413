"""A billing year's work in installations of several sizes."""

from contextlib import contextmanager

from tests.bench import city
from tests.bench.stage import empty_stage

WORKERS = 2


@contextmanager
def installed(size):
    """With prices and the import files, but no contract yet."""
    with empty_stage() as stage:
        city.write(stage.folder, size)
        stage.manage("migrate")
        stage.manage("demo", "--empty")
        stage.inside("inputs.prices")
        yield stage


def command(name, *args, file=None):
    return lambda stage: stage.inside("inside.command", name, *([stage.folder / file] if file else []), *args)


def _bill(stage):
    with stage.workers(WORKERS, "celery") as megabytes:
        return stage.inside("writing.bill_run") | {"mb": megabytes()}


STEPS = {
    "Contract import": command("import_contracts", file="contracts.csv"),
    "Reading import": command("import_readings", file="readings.csv"),
    "Bill run": _bill,
    "Debit run": command("sepa_run", "--on", "2026-01-12", "--until", "2026-02-05"),
    "Statement matching": command("import_statement", "--on", "2026-02-06", file="statement.csv"),
    "Dunning": command("dunning_run", "--on", "2026-02-20"),
}
_INPUTS = {"Bill run": "inputs.history", "Statement matching": "inputs.statement", "Dunning": "inputs.posted_letters"}


def prepare(stage, step):
    if step in _INPUTS:
        stage.inside(_INPUTS[step])


def do(stage, step):
    stage.settle()
    return STEPS[step](stage)


@contextmanager
def worked(size, until=None):
    """An installation that is ready for the step `until`, or through all steps."""
    with installed(size) as stage:
        for step in STEPS:
            prepare(stage, step)
            if step == until:
                break
            do(stage, step)
        stage.settle()
        yield stage
