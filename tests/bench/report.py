"""The benchmark's figures as a Markdown table.

Each part yields rows of work, measured, baseline, ratio, target, and whether that is reached.
"""

import statistics

MOST_MEGABYTES = 300
MOST_QUERIES = {"Portal overview": 20, "Staff start page": 20}


def p95(times):
    return statistics.quantiles(times, n=20, method="inclusive")[-1]


def _summed_up(runs, key, unit):
    """Their mean, and a text with the range and the highest memory."""
    values = [run[key] for run in runs]
    mean, spread = statistics.mean(values), f" ({min(values):.1f}–{max(values):.1f})" * (len(values) > 1)
    return mean, f"{mean:.1f}{unit}{spread}, {max(run['mb'] for run in runs):.0f} MB"


def bills(run, plain):
    work, ratio = f"Calculate, number and post {run['bills']:,} bills", run["seconds"] / plain
    yield work, f"{run['seconds']:.1f} s", f"{plain:.1f} s", ratio, "≤ 2", ratio <= 2


def documents(figures):
    ours, plain = figures["one"]["ours"] * 1000, figures["one"]["plain"] * 1000
    yield "One bill document", f"{ours:.0f} ms", f"{plain:.0f} ms", ours / plain, "≤ 0.6", ours / plain <= 0.6

    (two, one), texts = zip(*(_summed_up(figures[count], "rate", "/s") for count in (2, 1)), strict=True)
    yield "Documents on two workers", *texts, two / one, "≥ 1.7", two / one >= 1.7

    visits = figures["portal"]
    text = f"{visits['failed']} of {len(visits['times'])} requests failed, p95 {p95(visits['times']) * 1000:.0f} ms"
    yield "The portal during a run", text, "", None, "none fails", not visits["failed"]
    text = f"{visits['mail']:.1f} s, with {visits['waiting']} batches still waiting"
    yield "A password mail after a run", text, "", None, "before the documents", visits["waiting"] > 0


def embedded(figures):
    work = f"The portal while `serve` makes {figures['bills']:,} bills with their PDFs in {figures['seconds']:.0f} s"
    text = f"{figures['failed']} of {figures['requests']} requests failed, slowest login {figures['login']:.1f} s"
    yield work, text, "", None, "none fails", not figures["failed"]
    busy, idle = p95(figures["busy"]) * 1000, p95(figures["idle"]) * 1000
    yield "Its overview, p95 against idle", f"{busy:.0f} ms", f"{idle:.0f} ms", busy / idle, "< 2", busy / idle < 2
    text = f"{figures['pss']:.0f} MB PSS, {figures['rss']:.0f} MB RSS"
    yield "All processes together", text, "", None, "< 700 MB", figures["pss"] < 700


def scaling(size, step, large_run, tenth_runs):
    both = (_summed_up(runs, "seconds", " s") for runs in ([large_run], tenth_runs))
    (large, tenth), texts = zip(*both, strict=True)
    work, ratio = f"{step}, {size:,} against {size // 10:,}", large / tenth
    yield work, *texts, ratio, f"≤ 11, < {MOST_MEGABYTES} MB", ratio <= 11 and large_run["mb"] < MOST_MEGABYTES


def pages(figures):
    for name, sizes in figures.items():
        page, base = sizes["large"], sizes["small"]
        texts = (f"{p95(found['times']) * 1000:.0f} ms, {found['queries']} queries" for found in (page, base))
        ratio = p95(page["times"]) / p95(base["times"])
        target = "≤ 1.5"
        reached = ratio <= 1.5 and page["queries"] <= base["queries"]
        if name in MOST_QUERIES:
            target += f", ≤ {MOST_QUERIES[name]} queries"
            reached = reached and base["queries"] <= MOST_QUERIES[name]
        yield f"{name}, p95", *texts, ratio, target, reached


def verdict(reached):
    return "yes" if reached else "**no**"


def markdown(header, rows):
    lines = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    lines.insert(1, "|---" * len(header) + "|")
    return "\n".join(lines)


def table(rows):
    cells = [
        (work, ours, baseline, "" if ratio is None else f"{ratio:.2f}", target, verdict(reached))
        for work, ours, baseline, ratio, target, reached in rows
    ]
    return markdown(("Work", "Measured", "Baseline", "Ratio", "Target", "Reached"), cells)
