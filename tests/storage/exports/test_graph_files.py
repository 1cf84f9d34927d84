"""Graph files keep every edge and sign, whoever wrote them."""

import pytest

from tests.support.exports import read, refusal, write

SIGN = '<key id="s" for="edge" attr.name="sign" attr.type="int"/>'
ROWS = [("a", "b", 1), ("b", "c", -1)]


def edge(source, target, sign=None, more=""):
    data = "" if sign is None else f'<data key="s">{sign}</data>'
    return f'<edge source="{source}" target="{target}" {more}>{data}</edge>'


def graph(*content, name="G"):
    return f'<graph id="{name}" edgedefault="directed">{"".join(content)}</graph>'


def graphml(*content, prolog=""):
    namespace = 'xmlns="http://graphml.graphdrawing.org/xmlns"'
    return f'<?xml version="1.0"?>\n{prolog}<graphml {namespace}>{"".join(content)}</graphml>'


def gexf(*edges):
    declared = '<attributes class="edge"><attribute id="0" title="sign" type="integer">'
    declared += "<default>1</default></attribute></attributes>"
    return f"<gexf><graph>{declared}<edges>{''.join(edges)}</edges></graph></gexf>"


def gexf_edge(source, target, *signs, more=""):
    values = "".join(f'<attvalue for="0" value="{sign}"/>' for sign in signs)
    ends = f'source="{source}" target="{target}"'
    return f'<edge id="7" {ends} {more}><attvalues>{values}</attvalues></edge>'


FIRST, SECOND = (edge(*row) for row in ROWS)
DEFAULTED = graph(FIRST, edge("b", "c"))
DEFAULT = '<key id="s" {} attr.name="sign" attr.type="int"><default>-1</default></key>'
FILES = {
    "nested": graphml(SIGN, graph(f'<node id="n">{graph(FIRST, name="n:")}</node>', SECOND)),
    "two graphs": graphml(SIGN, graph(FIRST), graph(SECOND, name="H")),
    "default for all": graphml(DEFAULT.format('for="all"'), DEFAULTED),
    "default without for": graphml(DEFAULT.format(""), DEFAULTED),
    "comment": graphml(SIGN, graph(FIRST, SECOND), prolog="<!-- a < b, <edge> -->\n"),
    "mixed": graphml(SIGN, graph(FIRST, edge("b", "c", -1, 'directed="false"'))),
    "gexf": gexf(gexf_edge("a", "b"), gexf_edge("b", "c", -1, more='type="directed"')),
    "pajek": '*Vertices 3\n1 a\n2 "b"\n3 c\n*Arcs\n1 2 c Blue\n2 3 -1 l "no way"\n',
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_every_edge_is_a_row_with_its_sign(tmp_path, text):
    assert read(write(tmp_path / "a", text)).rows == ROWS


def test_parallel_edges_with_one_id_or_key_stay_apart(tmp_path):
    key = '<key id="k" for="edge" attr.name="key"/>'
    same_ids = [edge("a", "b", sign, 'id="0"') for sign in (-1, 1)]
    same_keys = [edge("a", "b", s).replace("</e", '<data key="k">0</data></e') for s in (-1, 1)]
    for text in (
        graphml(SIGN, graph(*same_ids)),
        graphml(SIGN, key, graph(*same_keys)),
        gexf(gexf_edge("a", "b", -1), gexf_edge("a", "b", 1)),
    ):
        assert read(write(tmp_path / "a", text)).rows == [("a", "b", -1), ("a", "b", 1)]


def test_the_names_of_several_graphs_are_a_column(tmp_path):
    layers = graph(edge("a", "b"), name="friend"), graph(edge("b", "c"), name="foe")
    file = write(tmp_path / "a", graphml(*layers))
    assert "--sign graph" in refusal(file)
    assert read(file, sign="graph", sign_map=["friend=+", "foe=-"]).rows == ROWS


def test_a_boolean_may_be_written_as_a_digit(tmp_path):
    text = graphml(SIGN.replace("int", "boolean"), graph(edge("a", "b", 1), edge("b", "c", 0)))
    assert read(write(tmp_path / "a", text)).rows == ROWS


@pytest.mark.parametrize(
    "sections",
    [
        '*Arcs :1 "esteem"\n1 2 3\n*Arcs :2 "blame"\n2 3 2\n',
        '*Arcs :1 "esteem"\n*Arcs :2 "blame"\n*Arcs\n1: 1 2 3\n2: 2 3 2\n',
    ],
)
def test_pajeks_relations_are_not_pooled_unasked(tmp_path, sections):
    file = write(tmp_path / "a", f"*Vertices 3\n1 a\n2 b\n3 c\n{sections}")
    assert "relations 'esteem', 'blame'" in refusal(file)
    assert read(file, sign="relation", sign_map=["esteem=+", "blame=-"]).rows == ROWS


def test_a_pajek_weight_may_have_a_decimal_comma(tmp_path):
    file = write(tmp_path / "a", "*Vertices 3\n*Edges\n1 2 0,5\n2 3 -0,5\n")
    assert read(file).rows == [(1, 2, 0.5), (2, 3, -0.5)]


NAME = '<key id="n" for="node" attr.name="name"/>'
TWINS = [graph(f'<node id="a"><data key="n">{name}</data></node>', FIRST) for name in "xy"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (graphml(SIGN, graph(FIRST, "<hyperedge/>")), "<hyperedge>"),
        (graphml(graph(FIRST)), "'s' is not declared"),
        (graphml(graph('<edge source="a"/>')), "has no target"),
        (graphml(SIGN, NAME, *TWINS), "two nodes have the id 'a'"),
        (gexf(gexf_edge("a", "b", 1, -1)), "'1 | -1'"),
        ("*Vertices 3\n*Edges\n1 2 1\n2 3 minus\n", "'minus'"),
        ("*Vertices 3\n*Edges\n1 2 1\n2\n", "'2' is no edge"),
    ],
    ids=range(7),
)
def test_what_has_no_one_reading_is_refused(tmp_path, text, cause):
    assert cause in refusal(write(tmp_path / "a", text))
