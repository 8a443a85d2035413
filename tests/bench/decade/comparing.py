"""Measures each job in year two and in year ten, in turns."""

from contextlib import ExitStack, nullcontext

from tests.bench import reads
from tests.bench.decade import building, schedule
from tests.bench.stage import note

JOBS = [job.name for job in schedule.measured(1)]


def compare(folder, names, turns):
    """Returns each turn's figures, by job and year."""
    figures = {}
    with ExitStack() as stack:
        stages = {year: stack.enter_context(building.restored(folder, year)) for year in schedule.COMPARED}
        reached = {year: schedule.kept_at(year) for year in stages}
        for name in sorted(set(names), key=JOBS.index):
            jobs = {year: schedule.measured(year)[JOBS.index(name)] for year in stages}
            for year, stage in stages.items():
                stage.inside("decade.jobs.catch_up", year, reached[year], jobs[year].at)
                stage.settle()
                reached[year] = jobs[year].at
            figures[name] = _in_turns(stages, jobs, turns)
    return figures


def _in_turns(stages, jobs, turns):
    """The years take turns at going first. The last turn is on the database itself, which so moves on."""
    runs = {year: [] for year in stages}
    for turn in range(1, turns + 1):
        for year in sorted(stages, reverse=turn % 2 == 0):
            with stages[year].copied() if turn < turns else nullcontext():
                runs[year].append(_measure(stages[year], jobs[year]))
    return runs


def _measure(stage, job):
    before = reads.rows_read(stage.env["DATABASE_URL"])
    figures = note(f"{job.name}, {job.at:%d.%m.%Y}", stage.inside("decade.jobs.measure", job.name, job.at))
    return figures | {"read": reads.rows_read(stage.env["DATABASE_URL"]) - before}
