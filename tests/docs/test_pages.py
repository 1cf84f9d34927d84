import re
from pathlib import Path

import pytest

from riftline.options import ANALYSIS, EXECUTION, INPUT, METHODS, Options, flag

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_docs_name_every_option_and_method():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    flags = map(flag, Options().section(INPUT, ANALYSIS, EXECUTION))
    methods = (f"`{method}`" for known in METHODS.values() for method in known)
    assert [name for name in (*flags, *methods) if name not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}
