"""Helpers for tests that click through the report."""

import re

HOSTILE = "</script><img src=x onerror=alert(1)>"
SOLVERS = [f"solver-{number:02}" for number in range(14)]


def time_of(solver, instance):
    """None for a timeout. Nobody solves instance 0, and only the last solver instance 1."""
    is_solved = instance > 1 + solver or (instance, solver) == (1, 13)
    return round(1 + (7 * instance + 3 * solver) % 40 + solver / 100, 2) if is_solved else None


def column(page, heading, table="#trial-table"):
    place = page.locator(f"{table} th").all_text_contents().index(heading) + 1
    return page.locator(f"{table} tbody td:nth-child({place})").all_text_contents()


def by_instance(page, heading):
    return column(page, heading, "#instance-table")


def count(page, of="trial"):
    listed = re.search(r"of ([\d,]+)", page.locator(f"#{of}-range").inner_text())
    return int(listed[1].replace(",", "")) if listed else 0


def ranking(page):
    return page.locator("section.result:visible .scroll table", has_text="PAR-2").first


def figure(page, row, heading):
    headings = ranking(page).locator("thead tr").last.locator("th").all_text_contents()
    line = ranking(page).locator("tbody tr", has_text=re.compile(row, re.IGNORECASE))
    return line.locator("td").nth(headings.index(heading))


def traces(page, plot):
    """What Plotly was given, by name."""
    data = page.evaluate(f"byId('{plot}').data.map(({{name, x, y}}) => [name, x, y])")
    return {name: list(zip(xs, ys)) for name, xs, ys in data if name}


def reload(page):
    page.reload()
    page.wait_for_selector("body[data-ready]")
