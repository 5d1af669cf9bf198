from support.commands import echelab

from echelab.cli.tables import print_table


def test_long_headings_wrap_and_names_stay_whole(capsys):
    headings = ["instance", "trucks.battery.capacity", "vans.battery.capacity", "proved gap %"]
    print_table(headings, [["E-Set2a_E-n22-k4-s10-14_int", "1", "2", "0.000"]])
    *top, _, row = capsys.readouterr().out.splitlines()
    assert [line.split() for line in top] == [
        ["instance", "trucks.", "vans.", "proved"],
        ["battery.", "battery.", "gap", "%"],
        ["capacity", "capacity"],
    ]
    assert row.split() == ["E-Set2a_E-n22-k4-s10-14_int", "1", "2", "0.000"]


def test_listings_fit_80_columns(monkeypatch):
    monkeypatch.setenv("ECHELAB_DATA", "data")
    for words in (["instances", "list"], ["instances", "list", "e2evrp"], ["solvers"], ["solvers", "hybrid"]):
        lines = [line for line in echelab(*words).out.splitlines() if " " in line]
        assert len(lines) > 5 and max(map(len, lines)) < 80, words
