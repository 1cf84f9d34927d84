"""Quick, seeded forms of benchmarks/truth/laws.py, on planted ties and votes."""

import numpy as np
import pytest

from benchmarks.truth import laws, signed_graphs, trials, unsigned, wrong_sides
from benchmarks.truth.laws import Known
from benchmarks.truth.trials import joined, read
from riftline.analyses.conflicts import search


def rng(seed=0):
    return np.random.default_rng(seed)


def follows(seed=0, size=400):
    rows, camps = unsigned.planted(rng(seed), [size] * 2, 20)
    return Known(rows, dict(enumerate(camps.tolist())))


def fights(seed=0, size=400):
    return Known(*signed_graphs.alone(rng(seed), [size] * 2, 20, 0.1))


def ballots(seed=0, size=100):
    return wrong_sides.two_blocs(rng(seed), size, 60)


on_ties = pytest.mark.parametrize("draw", [follows, fights])
on_all = pytest.mark.parametrize("draw", [follows, fights, ballots])


@on_all
@pytest.mark.parametrize("noise", [(0.02,), (0.2,), (0.1, 5)], ids=str)
def test_noise_does_not_erase_an_answer(draw, noise):
    known = draw()
    noisy = read(laws.with_noise(known, rng(1), *noise))
    assert known.right(noisy) >= max(known.right(read(known.rows)) - 0.02, 0.95)


@on_ties
def test_hostile_ties_between_the_sides_do_not_weaken_it(draw):
    known = draw()
    plain = read(known.rows)
    more = read(joined(laws.blocks_across(known, rng(1), 240), known.rows))
    assert more.evidence == "hostile"
    assert known.right(more) >= known.right(plain) - 0.005
    assert more.index >= plain.index - plain.index_error


@on_ties
def test_strangers_do_not_hide_it(draw):
    known = draw()
    found = read(laws.among_strangers(known, rng(1), 5000)).conflicts
    assert trials.best_match(found, known.camps)[0] >= 0.85


@on_all
def test_two_graphs_side_by_side_give_both_answers(draw):
    one = draw()
    rows, other = laws.side_by_side(one, draw(1))
    found = read(rows).placed
    for camps in one.camps, other:
        assert trials.share_right(found, camps) >= 0.95


def test_a_faint_divide_is_found_beside_a_sharp_one():
    rows, camps = unsigned.planted(rng(), [100] * 2, 60, 0.45)
    faint, sharp = Known(rows, dict(enumerate(camps.tolist()))), follows(1)
    run = read(laws.side_by_side(faint, sharp)[0])
    assert len(run.conflicts) == 2
    assert min(faint.f1(run), sharp.f1(run, faint.end)) >= 0.95


def test_components_without_sides_of_their_own_are_the_sides():
    rows, camps = unsigned.planted(rng(), [300] * 2, 20, 0)
    assert trials.share_right(read(rows).main, dict(enumerate(camps.tolist()))) >= 0.99


@pytest.mark.parametrize("seed", range(3))
def test_spammers_are_no_side_of_one_crowd(seed):
    crowd = Known(unsigned.planted(rng(seed), [150], 60)[0], {})
    assert read(laws.with_noise(crowd, rng(seed), 0.2, 5), seed).evidence == "none"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("noise", [(0.2,), (0.2, 50)], ids=str)
def test_noise_does_not_divide_many_equal_groups(seed, noise):
    groups = Known(unsigned.planted(rng(seed), [400] * 6)[0], {})
    assert not read(laws.with_noise(groups, rng(seed), *noise)).conflicts


def test_random_blocks_leave_no_account_with_few_friends_out():
    rows, camps = unsigned.planted(rng(), [400] * 2, 30)
    fans = trials.Rows(800 + np.arange(200), np.arange(0, 800, 4))
    known = Known(joined(rows, fans), dict(enumerate(np.r_[camps, camps[::4]].tolist())))
    assert known.right(read(laws.with_noise(known, rng(1), 0.25))) >= 0.98


@on_all
def test_size_does_not_change_the_index(draw):
    small, large = (read(draw(size=size).rows).index for size in (300, 3000))
    assert small > 0.3
    assert large == pytest.approx(small, abs=0.05)


@on_all
def test_the_seed_does_not_matter_and_a_conflict_is_listed_once(draw):
    runs = [read(draw().rows, seed) for seed in range(5)]
    assert len({run.evidence for run in runs}) == 1
    assert {len(run.conflicts) for run in runs} == {1}
    indexes, errors = np.array([(run.index, run.index_error) for run in runs]).T
    assert indexes.std(ddof=1) <= 1.5 * errors.mean()


@on_all
def test_little_evidence_gives_little_confidence(draw):
    known = draw(size=500)
    rows, cut = laws.with_little_evidence(known, rng(1))
    placed = read(rows).main
    right, is_cut = trials.are_right(placed, known.camps), np.isin(placed.ids, list(cut))
    share = np.mean([right[node] for node in placed.ids[is_cut].tolist()])
    assert placed.confidence[is_cut].mean() == pytest.approx(share, abs=0.05)
    assert placed.confidence[is_cut].mean() < placed.confidence[~is_cut].mean()


@pytest.mark.parametrize("name", wrong_sides.CASES)
def test_tempting_cases_put_nobody_on_a_wrong_side(name):
    score, strangers = wrong_sides.outcome(name, seed=0)
    assert (score >= 0.95, strangers) == (True, 0)


def test_the_same_fit_is_less_significant_after_more_tries(monkeypatch):
    rows, first_fits = signed_graphs.alone(rng(), (150, 150), 10, 0.15)[0], search.first_fits

    def p_value(tries):
        def with_tries(*args, **options):
            return first_fits(*args, **options)[0], tries

        monkeypatch.setattr(search, "first_fits", with_tries)
        return read(rows).division.p_value

    assert p_value(100) == pytest.approx(100 * p_value(1), rel=0.01, abs=0)
