"""The benchmark's figures as a Markdown table."""

import statistics

SCALING = ("Bill run", "Contract import", "Reading import", "Debit run", "Statement matching", "Dunning")


def p95(times):
    return statistics.quantiles(times, n=20, method="inclusive")[-1]


def _rows(size, documents, small, middle, large):
    """Work, measured, baseline, ratio, target, and whether that is reached."""
    seconds, plain = large["Bill run"]["seconds"], large["baseline"]
    work, ratio = f"Calculate, number and post {large['Bill run']['bills']:,} bills", seconds / plain
    yield work, f"{seconds:.0f} s", f"{plain:.0f} s", ratio, "≤ 3", ratio <= 3

    ours, plain = documents["one"]["ours"] * 1000, documents["one"]["plain"] * 1000
    yield "One bill document", f"{ours:.0f} ms", f"{plain:.0f} ms", ours / plain, "≤ 0.6", ours / plain <= 0.6

    two, one = documents["2 workers"], documents["1 workers"]
    texts, ratio = (f"{found['rate']:.1f}/s, {found['mb']:.0f} MB" for found in (two, one)), two["rate"] / one["rate"]
    yield "Documents on two workers", *texts, ratio, "≥ 1.7", ratio >= 1.7

    for name in SCALING:
        texts = (f"{found[name]['seconds']:.1f} s, {found[name]['mb']:.0f} MB" for found in (large, middle))
        work, ratio = f"{name}, {size:,} against {size // 10:,}", large[name]["seconds"] / middle[name]["seconds"]
        yield work, *texts, ratio, "≤ 11, < 300 MB", ratio <= 11 and large[name]["mb"] < 300

    for name, page in large["pages"].items():
        base = small["pages"][name]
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
