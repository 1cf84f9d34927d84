"""The one template environment. It escapes every value that is not marked as markup."""

import functools

import jinja2

from riftline.analyses.registry import ANALYSES
from riftline.reporting import changes_text, conflict_sentences, topic_text, wording
from riftline.results import entries
from riftline.results.topic_records import STRONGEST_FIRST
from riftline.stats.verdict import is_one_crowd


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
    filters = wording.number, wording.percent, wording.counted, wording.printable, wording.group_row
    for function in filters:
        templates.filters[function.__name__] = function
    templates.globals |= {
        "words": wording,
        "changed": changes_text,
        "conflict_words": conflict_sentences,
        "topic_words": topic_text,
        "EVIDENCE": STRONGEST_FIRST,
        "entries": entries,
        "ANALYSES": ANALYSES,
    }
    templates.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    templates.tests["one_crowd"] = is_one_crowd
    return templates
