"""String removal (Christiaens and Vanden Berghe 2020)."""

import itertools
import statistics

from support.plans import Bench, points, street, work

from echelab.solvers.kernels.operators.ruin.strings import choose_strings, new_strings, remove_strings

# Three streets of eight customers, 1 apart along a street. The second is 20 from the first, and the third 500.
STREETS = street(customers=points(*((x, y) for y in (0, 20, 500) for x in range(8)), demand=1), vans={"capacity": 8})
ROUTES = [" ".join(["S1", *(f"C{first + step}" for step in range(8))]) for first in (1, 9, 17)]


def cuts(mean_removed, longest, split_rate=0.0, split_growth=0.0):
    """For each of many removals round C4, the places that each street has lost."""
    bench = Bench(work, STREETS, ROUTES)
    settings = {
        "mean_removed": mean_removed,
        "longest": longest,
        "split_rate": split_rate,
        "split_growth": split_growth,
    }
    strings = new_strings(bench.problem, **settings)

    def look():
        gone = [int(id_[1:]) - 1 for id_ in bench.absent()]
        assert bench.plan.size.sum() == 24 - len(gone)
        return [sorted(each % 8 for each in gone if each // 8 == row) for row in range(3)]

    seed = bench.ids.index("C4")

    def ruin(problem, state):
        choose_strings(problem, state.plan, strings, state.rng, seed)
        remove_strings(problem, state.plan, strings)

    return bench.outcomes(ruin, look, 600)


def gaps(places):
    return [later - earlier - 1 for earlier, later in itertools.pairwise(places) if later > earlier + 1]


def test_each_cut_route_loses_one_string_through_its_customer_nearest_to_the_seed():
    seen = cuts(mean_removed=4, longest=4)
    for first, second, third in seen:
        assert 3 in first and (3 in second or not second) and (second or not third)
        assert not gaps(first) and not gaps(second) and not gaps(third)
    assert {len(first) for first, _, _ in seen} == {1, 2, 3, 4}
    assert {tuple(first) for first, _, _ in seen if len(first) == 3} == {(1, 2, 3), (2, 3, 4), (3, 4, 5)}


def test_the_mean_removed_is_as_asked():
    """One or two strings, each of 1 to 4 customers: 1.5 × 2.5."""
    assert 3.55 < statistics.fmean(sum(map(len, streets)) for streets in cuts(mean_removed=3.75, longest=4)) < 3.95


def test_a_split_string_keeps_a_piece_in_its_middle_which_may_grow():
    for growth, lengths in ((0.0, {1}), (0.7, {1, 2, 3, 4, 5, 6})):
        kept = [gaps(first) for first, _, _ in cuts(1, 4, 1.0, growth) if len(first) > 1]
        assert {len(each) for each in kept} == {1} and {each[0] for each in kept} == lengths
