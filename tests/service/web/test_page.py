"""The page, in Chromium, against a real service."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.harness.requests import endless

pytestmark = pytest.mark.parametrize("setup", ["embedded"], indirect=True)

MARKUP = '<img src=x onerror="window.broken=1"><b>&amp;</b>'


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def selected_text(page):
    return page.locator("#source").evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)")


def gantt_bars(page):
    """By trace, the (start, length) of each bar."""
    expect(card(page, "Plan").locator(".point").first).to_be_attached()
    traces = card(page, "Plan").locator(".chart").evaluate("chart => chart.data")
    return {trace["name"]: list(zip(trace["base"], trace["x"], strict=True)) for trace in traces}


def test_an_example_is_solved_by_keyboard_alone(visit, deployment):
    page = visit(deployment)
    expect(page.locator("#example option", has_text="auction")).to_be_attached()
    while not page.evaluate("document.activeElement.id === 'example'"):
        page.keyboard.press("Tab")
    page.keyboard.type("auction")
    page.keyboard.press("Control+Enter")
    expect(card(page, "Winners").locator("tbody td:first-child")).to_have_text(["upland", "coast"])
    expect(card(page, "Items").locator(".lot").first).to_have_text("eastCedar")
    expect(card(page, "Payments").locator("tbody tr")).to_have_count(2)
    expect(page.locator("#jobs a[aria-current=true]")).to_contain_text("optimal")


@pytest.mark.parametrize(
    ("text", "message", "place"),
    [
        (
            '{"kind": "auction", "bids": [{"items": ["a"], "price": 1},\n{"items": ["b"], "price": "dear"}]}',
            "line 2",
            '"dear"',
        ),
        ('{"problem": {"kind": "csp", "variables": {"a/b": {"values": 37}}}}', "must be a list", "37"),
        ('{"kind": "csp",\n "variables": ?}', "not JSON at line 2", "?"),
        ("items,price\na,1\nb,lots\n", "row 3", "b,lots"),
    ],
)
def test_an_error_selects_its_place(visit, deployment, text, message, place):
    page = visit(deployment)
    page.fill("#source", text)
    page.click("#run")
    expect(page.locator("#faults")).to_contain_text(message)
    assert selected_text(page) == place


def test_a_dropped_sheet_is_solved_and_saved_as_csv(visit, deployment):
    page = visit(deployment)
    sheet = list("Bidder;Items;Price\nZoë;a;1,5 €\n=Max;b;2 €".encode("cp1252"))
    files = page.evaluate_handle("new DataTransfer()")
    files.evaluate("(files, bytes) => files.items.add(new File([new Uint8Array(bytes)], 'bids.csv'))", sheet)
    page.dispatch_event("body", "drop", {"dataTransfer": files})
    expect(page.locator("#source-note")).to_have_text("bids.csv")
    page.click("#run")
    expect(card(page, "Winners")).to_contain_text("Zoë")
    with page.expect_download() as download:
        button(page, "Download CSV").click()
    assert "1,winner,1,2,'=Max,b" in Path(download.value.path()).read_text(encoding="utf-8-sig")


def test_controls_override_a_request_and_solutions_are_paged(visit, deployment):
    page = visit(deployment)
    problem = {"kind": "csp", "variables": {"x": {"min": 0, "max": 2, "shape": [2, 2]}}}
    page.fill("#source", json.dumps({"problem": problem, "task": "count", "options": {"max_solutions": 52}}))
    expect(page.locator("#task")).to_have_value("count")
    page.select_option("#task", "enumerate")
    page.fill("#time_limit", "30")
    page.click("#run")
    grids = set()
    for number in range(1, 53):
        expect(card(page, "Solutions")).to_contain_text(f"Solutions{number} of 52‹")  # noqa: RUF001
        grids.add(tuple(page.locator(".grid td").all_inner_texts()))
        button(page, "Next solution").dispatch_event("click")
    assert len(grids) == 52


def test_a_running_job_is_charted_and_cancelled(visit, deployment, api):
    job = api.submit(endless())
    page = visit(deployment, job)
    expect(card(page, "Progress").locator(".point").first).to_be_attached()
    button(page, "Cancel").click()
    expect(page.locator(".summary .badge")).to_have_text("cancelled")
    expect(page.locator(".cell span").last).to_have_text(str(api.job(job)["result"]["objective"]))


def test_a_gantt_chart_shows_breaks_setups_and_lateness_with_names_as_text(visit, deployment, api):
    problem = {
        "kind": "schedule",
        "start": "2027-01-04T08:00:00+01:00",
        "time_unit": "hour",
        "resources": {MARKUP: {"unavailable": [["2027-01-04T09:00:00Z", 3]], "setups": {"constructor": {"b": 2}}}},
        "jobs": {MARKUP: {"due": "2027-01-04T12:00:00+01:00"}},
        "tasks": [
            {"id": "constructor", "duration": 2, "uses": [MARKUP]},
            {"id": "b", "job": MARKUP, "duration": 1, "uses": [MARKUP], "after": ["constructor"]},
        ],
    }
    page = visit(deployment, api.run({"problem": problem, "name": MARKUP}))
    hour = 3_600_000
    assert gantt_bars(page) == {
        "tasks": [("2027-01-04T08:00:00.000", 2 * hour), ("2027-01-04T12:00:00.000", hour)],
        "breaks": [("2027-01-04T10:00:00.000", hour)],
        "setups": [("2027-01-04T10:00:00.000", 2 * hour)],
    }
    page.get_by_text("2 tasks as a table").click()
    expect(page.locator(".rows tbody tr").last).to_contain_text("late 1 hour")
    expect(page.locator(".summary h2")).to_have_text(MARKUP)
    expect(card(page, "Plan").locator(".ytick")).to_contain_text(MARKUP[:20])
    assert page.locator("main img, main b, #jobs img").count() == 0


def test_two_thousand_tasks_fit_a_narrow_screen_and_can_be_zoomed(visit, deployment, api):
    tasks = [{"id": f"t{n}", "duration": 3, "uses": [f"m{n % 20}"], "start": n // 20 * 3} for n in range(2000)]
    page = visit(deployment, api.run({"kind": "schedule", "tasks": tasks}))
    page.set_viewport_size({"width": 360, "height": 700})
    assert len(gantt_bars(page)["tasks"]) == 2000
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")
    button(page, "Zoom in").press("Enter")
    page.wait_for_function("() => document.querySelector('.chart').layout.xaxis.range[0] > 50")


def test_a_conflict_is_explained_and_leads_to_its_rules(visit, deployment, api):
    rules = ["a > 0", {"name": MARKUP, "expr": "a < b"}, "b < a"]
    page = visit(deployment, api.run({"kind": "csp", "variables": {"a": [1, 2], "b": [1, 2]}, "constraints": rules}))
    expect(card(page, "Conflict").locator("li")).to_contain_text([MARKUP, "b < a"])
    expect(card(page, "Why").locator("li").first).to_be_visible()
    button(page, "/constraints/2").click()
    assert selected_text(page) == '"b < a"'


def test_a_trace_is_replayed_on_the_graph(visit, deployment, api):
    problem = {"kind": "csp", "variables": {"a": [1, 2], "b": [1, 2], "c": [1, 2]}, "constraints": ["a != b", "a > c"]}
    page = visit(deployment, api.run({"problem": problem, "options": {"algorithm": "forward_checking", "trace": True}}))
    domains, seen = page.locator(".graph .values"), []
    expect(domains).to_have_text(["1 2"] * 3)
    expect(page.locator(".graph line")).to_have_count(2)
    while not page.locator(".step").inner_text().startswith("A solution"):
        page.get_by_role("slider").press("ArrowRight")
        seen.append(domains.all_text_contents())
    assert ["1", "2", "∅"] in seen
    assert ["2", "1 2", "1 2"] in seen  # what the first choice removed is back
    assert seen[-1] == ["2", "1", "1"]


def test_prices_to_win_and_a_continuum_are_shown(visit, deployment, api):
    bids = [{"id": "low", "items": ["a"], "price": 1}, {"id": "high", "items": ["a"], "price": 2.5}]
    job = api.run({"problem": {"kind": "auction", "bids": bids}, "options": {"price_to_win": ["low"]}})
    expect(card(visit(deployment, job), "Price to win").locator("tbody td")).to_have_text(["low", "2.5"])
    line = {"kind": "csp", "variables": {name: {"type": "real"} for name in "xy"}, "constraints": ["y - x == 3"]}
    page = visit(deployment, api.run({"problem": line, "task": "enumerate"}))
    expect(card(page, "Every solution")).to_contain_text("y = x + 3")
    expect(card(page, "Solutions")).to_be_hidden()


def test_a_key_is_asked_for_and_used(visit, deploy):
    locked = deploy()
    key = locked.command("keys", "create", "ann").stdout.split()[-1]
    page = visit(locked.start())
    for typed, reason in (("wrong", "asks each caller"), (key, "unknown or revoked")):
        expect(page.get_by_role("dialog")).to_contain_text(reason)
        page.fill("#key", typed)
        page.keyboard.press("Enter")
    page.get_by_role("button", name="Sell four radio licences").click()
    expect(card(page, "Winners")).to_contain_text("upland")
    expect(page.locator("#trouble")).to_be_hidden()

    page.click("#key-button")
    page.keyboard.press("Enter")
    expect(page.locator("#jobs li")).to_have_count(0)
    expect(page.locator("#source")).to_have_value("")
    expect(card(page, "Winners")).to_have_count(0)

    expect(page.get_by_role("dialog")).to_contain_text("asks each caller")
    page.fill("#key", key)
    page.keyboard.press("Enter")
    page.click("#jobs a")
    page.get_by_role("button", name="Edit problem").click()
    locked.command("keys", "revoke", "ann")
    expect(page.locator("#source")).to_have_value("")
    assert "upland" not in page.content()
    expect(page.locator("#jobs li")).to_have_count(0)


def test_deleting_a_sheets_job_deletes_its_problem(visit, deployment, api):
    page = visit(deployment)
    page.on("dialog", lambda dialog: dialog.accept())
    page.fill("#source", "items,price\na,1\n")
    page.click("#run")
    expect(card(page, "Winners")).to_be_visible()
    job = api.job({"id": page.url.partition("#")[2]})
    page.get_by_role("button", name="Delete").click()
    expect(card(page, "Winners")).to_have_count(0)
    assert api.call("GET", f"/v1/problems/{job['problem_id']}").status == 404


def test_a_workbook_of_unit_bids_shows_its_reading_award_and_report(visit, deployment, api, tmp_path):
    (tmp_path / "tender.xlsx").write_bytes(api.call("GET", "/v1/templates/auction.xlsx").body)
    page = visit(deployment)
    page.set_input_files("#file", tmp_path / "tender.xlsx")
    expect(page.locator("#source-note")).to_contain_text("a workbook")
    page.click("#run")
    expect(card(page, "How the file was read")).to_contain_text("purchase")
    expect(card(page, "Winners").locator(".chip").first).to_contain_text("\N{MULTIPLICATION SIGN}")
    page.get_by_text("The report's tables").click()
    expect(card(page, "Report")).to_contain_text("spend")
    assert "NaN" not in page.locator("#job").inner_text()


def test_a_remedy_is_one_click(visit, deployment):
    page = visit(deployment)
    page.fill("#source", "Task,Duration,Zed\na,2,\nb,3,a\nc,1,b\n")
    page.click("#run")
    page.get_by_role("button", name="map=Zed:after").click()
    expect(card(page, "Plan")).to_contain_text("3 tasks")


def test_a_plan_keeps_the_wall_clock_and_a_date_is_its_whole_day(visit, deployment, api):
    clock = {"start": "2027-03-28T00:00", "timezone": "Europe/Berlin", "time_unit": "hour"}
    job = api.run({"kind": "schedule", **clock, "tasks": [{"id": 7, "duration": 4, "due": "2027-03-28"}]})
    page = visit(deployment, job)
    page.get_by_text("1 task as a table").click()
    expect(card(page, "Plan").locator("td")).to_have_text(["7", "", "2027-03-28 00:00", "2027-03-28 05:00", "", ""])
