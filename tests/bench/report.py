"""The benchmark's figures as a Markdown table."""

import statistics


def p95(times):
    return statistics.quantiles(times, n=20, method="inclusive")[-1]


def _summed_up(runs, key, unit):
    """Their mean, and a text with the range and the highest memory."""
    values = [run[key] for run in runs]
    mean, spread = statistics.mean(values), f" ({min(values):.1f}–{max(values):.1f})" * (len(values) > 1)
    return mean, f"{mean:.1f}{unit}{spread}, {max(run['mb'] for run in runs):.0f} MB"


def _rows(size, documents, steps, pages):
    """Work, measured, baseline, ratio, target, and whether that is reached."""
    run, plain = steps["Bill run"]["large"], steps["Bill run"]["plain"]
    work, ratio = f"Calculate, number and post {run['bills']:,} bills", run["seconds"] / plain
    yield work, f"{run['seconds']:.0f} s", f"{plain:.0f} s", ratio, "≤ 3", ratio <= 3

    ours, plain = documents["one"]["ours"] * 1000, documents["one"]["plain"] * 1000
    yield "One bill document", f"{ours:.0f} ms", f"{plain:.0f} ms", ours / plain, "≤ 0.6", ours / plain <= 0.6

    (two, one), texts = zip(*(_summed_up(documents[count], "rate", "/s") for count in (2, 1)), strict=True)
    yield "Documents on two workers", *texts, two / one, "≥ 1.7", two / one >= 1.7

    for name, step in steps.items():
        both = (_summed_up(runs, "seconds", " s") for runs in ([step["large"]], step["tenth"]))
        (large, tenth), texts = zip(*both, strict=True)
        work, ratio = f"{name}, {size:,} against {size // 10:,}", large / tenth
        yield work, *texts, ratio, "≤ 11, < 300 MB", ratio <= 11 and step["large"]["mb"] < 300

    for name, sizes in pages.items():
        page, base = sizes["large"], sizes["small"]
        texts = (f"{p95(found['times']) * 1000:.0f} ms, {found['queries']} queries" for found in (page, base))
        ratio = p95(page["times"]) / p95(base["times"])
        yield f"{name}, p95", *texts, ratio, "≤ 1.5", ratio <= 1.5 and page["queries"] <= base["queries"]

    visits = documents["portal"]
    text = f"{visits['failed']} of {len(visits['times'])} requests failed, p95 {p95(visits['times']) * 1000:.0f} ms"
    yield "The portal during a run", text, "", None, "none fails", not visits["failed"]
    text = f"{visits['mail']:.1f} s, with {visits['waiting']} batches still waiting"
    yield "A password mail after a run", text, "", None, "before the documents", visits["waiting"] > 0


def table(size, *figures):
    lines = ["| Work | Measured | Baseline | Ratio | Target | Reached |", "|---|---|---|---|---|---|"]
    for work, ours, baseline, ratio, target, reached in _rows(size, *figures):
        cells = work, ours, baseline, "" if ratio is None else f"{ratio:.2f}", target, "yes" if reached else "**no**"
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)
