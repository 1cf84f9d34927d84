"""The one template environment. It escapes every value that is not marked as markup."""

import functools

import jinja2

from riftline.analyses.registry import ANALYSES
from riftline.reporting import changes_text, wording
from riftline.results import entries


@functools.cache
def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("riftline.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    for function in (wording.number, wording.percent, wording.counted, wording.printable):
        templates.filters[function.__name__] = function
    templates.globals |= {
        "words": wording,
        "changed": changes_text,
        "entries": entries,
        "ANALYSES": ANALYSES,
    }
    return templates
