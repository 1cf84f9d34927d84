"""The records of summary.json, for mypy to check. docs/results.md says what each field means.

They are plain dicts when the program runs. A field that a stored result of any release may lack
must not be required.
"""

from typing import Any, Literal, NotRequired, TypedDict

# What `conflicts` took the ties for.
Reading = Literal["signed", "unsigned", "votes", "likes"]
# What speaks for a conflict, the strongest first. The last two are said where there is none.
Evidence = Literal["hostile", "contested", "separate", "unclear", "none"]


class Measures(TypedDict):
    """What is measured on every group. An undefined measure is None."""

    side_sizes: list[int]
    nodes: int
    edges: int
    edges_across: int
    frustrated_edges: int
    ties_within: NotRequired[list[list[int]]]  # by side: friendly, hostile
    ties_across: NotRequired[list[list[int]]]
    one_sided: bool
    polarity: float | None
    agreement_ratio: float | None
    cohesiveness: float | None
    divisiveness: float | None
    edge_ratio: float | None
    dichotomy: float | None
    relative_3_balance: float | None
    random_walk_controversy: float | None


class Term(TypedDict):
    term: str
    shares: list[float]  # of the accounts that use it, by side or by faction of one side
    z: NotRequired[float]  # of its log odds ratio; a shared term has none


class TermsRecord(TypedDict):
    sides: list[list[Term]]
    factions: list[list[list[Term]]]  # by side and faction; empty where a side is one piece
    shared: list[Term]


class AttributeValue(TypedDict):
    value: str
    accounts: list[int]  # by side


class AttributeRecord(TypedDict):
    column: str
    explained: float
    known: list[int]  # by side, the accounts that have a value
    values: list[AttributeValue]


class GroupDetails(TypedDict, total=False):
    """The fields of a group that only some analyses give."""

    # cohesive
    atom_number: int
    atom: int
    # polarity
    threshold: float
    # balanced
    tolerance: float
    score: float
    # niche
    lambda1: float
    lambda2: float
    average_degree: float
    proximity: float
    distance: float
    passes: int
    # camps
    evenness: float
    strength: float
    beta: float
    # conflicts
    evidence: Evidence
    p_value: float
    heat: float
    faction_sizes: list[list[int]]  # by side
    rim: int
    friendly_ties: list[list[int]]  # between each two sides
    hostile_ties: list[list[int]]
    neutral_ties: list[list[int]]
    leaders: list[list[str]]  # by side, as text
    bridges: list[str]
    position_counts: list[list[int]]  # by side, in equal bins from -1 to 1
    terms: TermsRecord  # with --describe
    attributes: list[AttributeRecord]  # with --attributes
    # conflicts, with direction
    hostile_from: list[list[int]]  # from the row's side to the column's
    most_attacking: list[str]
    most_attacked: list[str]
    half_sent_by: int  # the fewest accounts that send half of the hostile ties across
    half_received_by: int


class DivideRecord(TypedDict):
    """An entry of `divides`: sides that are no conflict."""

    rank: int
    evidence: Evidence
    side_sizes: list[int]
    p_value: float
    heat: float
    leaders: list[list[str]]


class ScoreRecord(TypedDict):
    raw: float
    normalized: float


class ScoresRecord(TypedDict):
    """The scores that researchers cite for a graph without signs."""

    random_walk_controversy: ScoreRecord
    adaptive_ei_index: ScoreRecord
    modularity: ScoreRecord
    ties: int  # how many were scored


class AnalysisDetails(TypedDict, total=False):
    """The facts about a method's run that only some analyses give."""

    # cohesive
    filtered_nodes: int
    max_atom_number: int
    # balanced
    frustration_upper_bound: int
    # niche
    unreached_by_attractors: int
    unreached_by_repulsers: int
    # camps
    converged: bool
    # conflicts
    reading: Reading
    p_value: float
    index: float
    index_error: float
    index_definition: int  # 1 where it is missing
    placed: int
    shunned: int
    most_shunned: list[str]
    bulk_blockers: int  # with direction: the shunned who send most of their hostile ties
    scores: ScoresRecord


class Request(TypedDict):
    analysis: str
    method: str


class Bound(TypedDict, total=False):
    """Given where a method proves one."""

    upper_bound: float
    gap: float | None
    optimal: bool


class Identity(TypedDict, total=False):
    """Given with --previous, and steady from night to night."""

    group_id: str
    side_labels: list[str]


class GroupRecord(Request, Measures, Bound, GroupDetails, Identity):
    """An entry of `results`."""

    rank: int
    objective: float


# The fields of a group that the report and the changes show as figures.
Figure = Literal[
    "objective", "nodes", "edges", "frustrated_edges", "polarity", "agreement_ratio",
    "cohesiveness", "divisiveness", "edge_ratio", "dichotomy", "relative_3_balance",
    "random_walk_controversy", "upper_bound", "atom_number", "tolerance", "score",
    "average_degree", "proximity", "distance", "lambda1", "lambda2", "heat",
]  # fmt: skip


class AnalysisRecord(Request, AnalysisDetails):
    """An entry of `analyses`."""

    groups: int
    note: str | None


class InputRecord(TypedDict):
    files: int
    bytes: int
    columns: dict[str, str | None]
    rows_read: int
    rows_dropped: dict[str, int]
    rows_merged: int
    notes: list[str]
    warnings: NotRequired[list[str]]  # what puts the result in doubt
    mixed_pairs: NotRequired[int]  # that had rows of both signs


class GraphRecord(TypedDict):
    nodes: int
    edges: int
    negative_edges: int
    triangles: dict[str, int]
    expected_triangles: dict[str, float]
    items: NotRequired[int]  # with --items: how many of the nodes are items
    # These three come together, in a graph with neutral ties or direction.
    neutral_edges: NotRequired[int]  # which `edges` does not count
    neutral_only_nodes: NotRequired[int]  # how many of the nodes have no other ties
    directed: NotRequired[bool]


class AgainstChance(TypedDict):
    observed: float
    expected: float
    deviation: float | None
    p_value: float


class Significance(TypedDict):
    samples: int
    triangles: dict[str, AgainstChance]
    max_atom_number: dict[str, AgainstChance]
    top_objective: dict[str, AgainstChance]


class VerdictRecord(TypedDict):
    polarized: bool
    evidence: NotRequired[Evidence]
    headline: str
    p_value: float | None
    index: float | None
    index_error: float | None


class BeforeAndAfter(TypedDict):
    previous: float | None
    current: float | None


MoveKind = Literal["joined", "left", "switched"]
GroupStatus = Literal["continued", "appeared", "vanished"]
FlowKind = Literal["switched", "split", "merged"]


class Flow(TypedDict):
    """Accounts that went from one side of a conflict to another."""

    kind: FlowKind
    sides: list[str]  # the letters: from, to
    accounts: int


class GroupChange(Request):
    """An entry of `changes.groups`."""

    group_id: str
    status: GroupStatus
    previous_rank: int | None
    rank: int | None
    overlap: float | None
    joined: int
    left: int
    switched: int
    examples: dict[MoveKind, list[str]]
    scores: dict[Figure, BeforeAndAfter]
    beyond_noise: NotRequired[bool]
    other_settings: NotRequired[list[str]]  # that bear on it; with any, its change is not judged
    moves_beyond_noise: NotRequired[dict[MoveKind, int]]
    wavered: NotRequired[int]
    missed: NotRequired[int]
    flows: NotRequired[list[Flow]]  # of a conflict that continued


class IndexChange(TypedDict):
    previous: float
    current: float
    noise: float
    beyond_noise: bool


class ChangesRecord(TypedDict):
    previous: str
    note: str | None
    graph: dict[str, BeforeAndAfter] | None  # None where there was nothing to compare with
    groups: list[GroupChange]
    index: NotRequired[IndexChange | None]  # None where the two cannot be compared


class AlarmReason(TypedDict):
    kind: Literal["new", "grown", "realignment", "index", "drift", "topic", "topic_index"]
    group_id: str | None
    previous: float | None  # accounts, or the index
    current: float
    sides: NotRequired[list[str]]  # of a realignment: from, to
    topic: NotRequired[str]  # with the two kinds of that name
    evidence: NotRequired[Evidence]  # of that topic


class Alarm(TypedDict):
    raised: bool
    message: str
    reasons: list[AlarmReason]


class Dormant(TypedDict):
    missed: int  # runs since it was last found
    last_seen: GroupRecord


class Memory(TypedDict):
    """What a run hands on to the one that names it as --previous."""

    indexes: list[float]  # the baseline of the index's sequential test
    index_errors: NotRequired[list[float]]  # of the same nights
    cusum: NotRequired[list[float]]  # the sums for a rise and for a fall
    sizes: dict[str, list[int]]  # of the latest nights, each with its rim, by `group_id`
    returned: list[str]  # those of this night's conflicts that have ever missed one
    dormant: list[Dormant]  # in the order of dormant.parquet


class LeadingTopic(TypedDict):
    """A part of a polarized topic's row in topics.parquet."""

    topic: str
    evidence: Evidence
    index: float
    q_value: float
    side_sizes: list[int]
    alignment: str | None


class TopicChangesRecord(TypedDict):
    nights: int  # the earlier runs that tonight's topics were held against
    note: str | None  # why there are none


class TopicsRecord(TypedDict):
    column: str
    count: int
    skipped: dict[str, int]  # by reason
    tested: int
    polarized: int
    evidence: dict[Evidence, int]  # of the tested topics
    false_discovery_rate: float
    leading: list[LeadingTopic]
    changes: NotRequired[TopicChangesRecord]  # with --previous


class Summary(TypedDict):
    format_version: int
    riftline_version: str
    input: InputRecord
    graph: GraphRecord
    results: list[GroupRecord]
    analyses: list[AnalysisRecord]
    options: dict[str, Any]  # by the names of Options
    seconds: dict[str, float]
    peak_memory_bytes: dict[str, int]
    divides: NotRequired[list[DivideRecord]]
    verdict: NotRequired[VerdictRecord]  # the first release gave none
    topics: NotRequired[TopicsRecord]  # with --by
    significance: NotRequired[Significance]
    changes: NotRequired[ChangesRecord]
    alarm: NotRequired[Alarm]
    memory: NotRequired[Memory]
    outputs: NotRequired[dict[str, int]]  # added when the result is published
