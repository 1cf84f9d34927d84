"""Account names that break a page, a terminal or an XML file if they are not kept as text."""

SCRIPT = "<script>window.broken = true</script>"
LONG = "long" * 125
RIGHT_TO_LEFT = ["محمد عبد الله", "שלום עולם (1)"]
AWKWARD = [
    SCRIPT,
    LONG,
    *RIGHT_TO_LEFT,
    '"></title></svg><img src=x onerror="window.broken = true">',
    "{{ 7 * 7 }} & ]]> <!--",
    "\u202egnp.exe",
    "bell\x07\x1b[2J",
    "bell\\x07\\x1b[2J",
    "two\nlines\tand a tab",
]
