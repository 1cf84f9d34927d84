"""report.html in headless Chromium. Every page is checked for console errors and requests."""

import io
import shutil

import pyarrow as pa
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

import riftline
from riftline.reporting.terminal import summary_text
from riftline.reporting.wording import FRIENDLY, HOSTILE, percent
from tests.support import topics
from tests.support.graphs import dataset, table_of
from tests.support.names import LONG, RIGHT_TO_LEFT, SCRIPT
from tests.support.posts import FORMULA
from tests.support.runs import group_matrix

PHONE, DESKTOP = 360, 1280
DEAD_LINKS = "[...document.links].filter(a => !document.querySelector(a.hash)).map(a => a.hash)"
OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("install Chromium and put it on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFF_THE_NETWORK)


@pytest.fixture
def show(browser):
    context, troubles = browser.new_context(offline=True), []

    def open_report(result, width=DESKTOP):
        url, page = f"file://{result.out}/report.html", context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda trouble: troubles.append(str(trouble)))
        page.on("request", lambda r: r.url.startswith((url, "data:")) or troubles.append(r.url))
        page.goto(url)
        return page

    yield open_report
    context.close()
    assert troubles == []


def overflow(page):
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


def test_every_section_is_there_and_every_link_leads_to_one(show, everything):
    page = show(everything)
    assert page.inner_text("h1") == summary_text(everything.summary, everything.out).splitlines()[0]
    assert page.locator(".card .network").count() == len(everything.groups)
    assert page.locator(".card .matrix").count() == len(everything.groups)
    for section in ("balanced", "niche", "camps", "triangles", "atoms"):
        assert page.locator(f"#{section} .chart .series *").count(), section
    assert page.locator("#atoms .tree li li").count()
    assert "2 sign shuffles" in page.inner_text("#significance")
    assert LONG in page.text_content("#changes .moves")
    assert "--tolerance\n0.0, 0.125, 0.5" in page.inner_text("#run")
    assert page.evaluate(DEAD_LINKS) == []


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_awkward_names_stay_text_and_inside_the_page(show, everything, width):
    page = show(everything, width)
    names = page.locator("#polarity-best-1 .members bdi").all_text_contents()
    assert {SCRIPT, LONG, *RIGHT_TO_LEFT, "{{ 7 * 7 }} & ]]> <!--", "\\u202egnp.exe"} <= set(names)
    assert {"José <b>Bold</b>", "W" * 500} <= set(names)
    assert page.evaluate("window.broken") is None
    assert page.locator("script").count() == 1
    assert page.locator("img, bdi *, text *").count() == 0
    assert overflow(page) <= 0
    spilling = "[...document.querySelectorAll('.scroll')].some(e => e.scrollWidth > e.clientWidth)"
    assert not page.evaluate(spilling)


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_the_map_comes_first_and_has_a_dot_for_every_account(show, two_conflicts, width):
    page = show(two_conflicts, width)
    assert page.locator(".map").bounding_box()["y"] < 350
    assert dots(page, ".dots") == two_conflicts.summary["graph"]["nodes"]
    page.click(".legend [data-rank='2'][data-side='1']:not(.faction)")
    assert dots(page, ".alone") == two_conflicts.group("conflicts", rank=2).side_sizes[1]
    assert "Ada Lovelace" in page.text_content(".names")
    page.locator(".map").press("Enter")
    assert page.evaluate("window.broken") is None
    assert page.evaluate(DEAD_LINKS) == []
    assert overflow(page) <= 0


def dots(page, paths):
    return sum(path.get_attribute("d").count("M") for path in page.locator(f".map {paths}").all())


def test_an_account_is_found_on_the_map_and_a_click_gives_its_evidence(show, described):
    page, (standing,) = show(described), described.explain("user_3")["standings"]
    page.fill(".atlas input", "JOSE")
    assert "1 of 122 match" in page.inner_text(".found")
    page.keyboard.press("Enter")
    found, dot = page.inner_text(".evidence"), page.locator(".marks circle").bounding_box()
    assert "José" in found
    assert "On side A of conflict #1" in found
    for ties in standing["ties"]:
        assert f"{ties['count']}\n{ties['outgoing']} out, {ties['incoming']} in" in found
    page.keyboard.press("Escape")
    assert not page.is_visible(".evidence")
    page.mouse.click(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
    assert page.inner_text(".evidence") == found
    page.locator(".evidence .link").first.click()
    assert standing["partners"][0]["node"] in page.inner_text(".evidence h3")
    page.fill(".atlas input", "island_2")
    page.click(".found button")
    assert "None of its friendly or hostile ties" in page.inner_text(".evidence")


def test_the_map_obeys_the_keyboard_and_prints_whole(show, described):
    page = show(described)
    views = [page.get_attribute(".world", "transform")]
    for key in ("+", "ArrowLeft", "ArrowDown"):
        page.locator(".map").press(key)
        views.append(page.get_attribute(".world", "transform"))
    assert len(set(views)) == 4
    page.keyboard.press("Enter")
    assert "side" in page.inner_text(".evidence p")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.get_attribute(".world", "transform") == views[0]
    assert page.is_visible(".caption")
    assert not page.locator(".tools:visible, .evidence:visible").count()


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_terms_attributes_and_names_on_the_map_stay_text(show, described, width):
    page = show(described, width)
    for table in (".terms", ".make-up"):
        assert {SCRIPT, FORMULA} <= set(page.locator(f"{table} bdi").all_text_contents())
    assert FORMULA in page.locator(".caption tspan").all_text_contents()
    assert "<i>language</i> explains" in page.inner_text("#conflicts")
    page.fill(".atlas input", "<script>")
    page.keyboard.press("Enter")
    assert SCRIPT in page.inner_text(".evidence h3")
    assert page.evaluate("window.broken") is None
    assert page.locator("img, bdi *, tspan *, .names text *").count() == 0
    assert overflow(page) <= 0


def test_search_finds_members_by_name_and_by_id(show, everything):
    members = show(everything).locator("#polarity-best-1 .members")
    rows = members.locator("tbody tr:visible")
    members.locator("input").fill("JOSE")
    assert rows.count() == 1
    assert "1 of 24 match" in members.inner_text()
    members.locator("input").fill(rows.locator(".id").inner_text())
    assert "José" in " ".join(rows.all_inner_texts())
    members.locator("input").fill("(.*")
    assert rows.count() == 0
    members.locator("input").fill("")
    assert rows.count() == 24


def test_the_matrix_on_screen_is_that_of_the_output_tables(show, everything):
    expected, _ = group_matrix(everything, everything.group("polarity"))
    shot = show(everything).locator("#polarity-best-1 .matrix image").screenshot()
    cells = Image.open(io.BytesIO(shot)).convert("RGB").resize(expected.shape, Image.NEAREST)
    sign = {FRIENDLY: 1, HOSTILE: -1, (255, 255, 255): 0}
    span = range(len(expected))
    assert [[sign[cells.getpixel((x, y))] for x in span] for y in span] == expected.tolist()


def test_the_bars_have_the_colours_of_their_legend(show, everything):
    page, graph = show(everything), everything.summary["graph"]
    total = sum(graph["triangles"].values())
    for key, counts in (("found", "triangles"), ("reference", "expected_triangles")):
        shares = [percent(graph[counts][name] / total) for name in ("ppp", "ppn", "pnn", "nnn")]
        series = page.locator(f"#triangles .series:nth-child({1 + (key == 'reference')})")
        assert series.all_inner_texts() == shares
        bar, legend = series.locator("i").first, page.locator(f"#triangles .key.{key}")
        assert legend.evaluate("e => getComputedStyle(e).display") == "inline"
        assert bar.evaluate("e => getComputedStyle(e).backgroundColor") == legend.evaluate(
            "e => getComputedStyle(e, '::before').borderTopColor"
        )


def test_links_and_printing_open_closed_groups(show, everything):
    page = show(everything)
    second, third = (page.locator(f"#balanced-best-{rank} .network") for rank in (2, 3))
    assert not second.is_visible()
    page.click("a[href='#balanced-best-2']")
    second.wait_for()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert third.is_visible()
    assert not page.locator("input:visible, nav:visible").count()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert second.is_visible()
    assert not third.is_visible()


@pytest.mark.parametrize(
    ("edges", "words"),
    [
        ([(1, 2, 1), (2, 3, -1), (1, 3, 1)], "No polarized group was found"),
        ([(1, 2, 1)], "no hostile ties"),
        ([(1, 1, 1)], "no ties"),
    ],
)
def test_an_empty_result_says_so_and_why(show, tmp_path, edges, words):
    result = riftline.run(table_of(edges), tmp_path, find="cohesive:electron")
    page = show(result, PHONE)
    assert words in page.inner_text("h1")
    assert result.summary["analyses"][0]["note"] in page.inner_text("header")
    assert overflow(page) <= 0


def test_a_large_one_sided_group_is_labelled_as_such_and_as_a_sample(show, tmp_path):
    crowd = [(u, v, 1) for u in range(160) for v in range(u)]
    table = pa.concat_tables([table_of(crowd), table_of([(999, v, -1) for v in range(160)])])
    page = show(riftline.run(table, tmp_path, find="polarity:greedy"))
    assert "one crowd" in page.inner_text("h1")
    card = page.inner_text(".card")
    assert "second side has 1 account of 161" in card
    assert "A sample: the 48 leading members of the 161" in card


def test_the_raw_bitcoin_file_is_accounted_for(show, tmp_path):
    source = dataset("soc-sign-bitcoinotc.csv.gz")
    page = show(riftline.run(source, tmp_path, find="cohesive:electron"), PHONE)
    assert "sides of 19 and 17 accounts" in page.inner_text("h1")
    assert all(figure in page.inner_text("#run") for figure in ("35,592", "14,100", "21,492"))
    assert overflow(page) <= 0


def test_topics_are_plotted_and_sorted_and_stay_text(show, topic_nights):
    page = show(topic_nights[-1], PHONE)
    tested = topic_nights[-1].summary["topics"]["tested"]
    assert page.locator(".scatter circle").count() == tested
    assert topics.MARKUP in page.locator(".topic h3").all_text_contents()
    assert page.locator("#topics img").count() == 0

    def ties():
        cells = page.locator(".sortable td:nth-child(7)").all_inner_texts()
        return [int(cell.replace(",", "")) for cell in cells]

    by_rank = ties()
    page.get_by_role("button", name="Ties").click()
    assert ties() == sorted(by_rank) != by_rank
    page.get_by_role("button", name="Ties").click()
    assert ties() == sorted(by_rank, reverse=True)
    assert page.evaluate(DEAD_LINKS) == []
    assert overflow(page) <= 0
