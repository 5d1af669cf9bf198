"""The public benchmarks pin every reader."""

from pathlib import Path

import pytest
from support.commands import echelab

from echelab import InputError, check, read, read_solution, solve
from echelab.cities import catalogue, green
from echelab.outputs.instance_files import write_instance


@pytest.mark.slow
def test_every_instance_solves_and_keeps_its_fingerprint(benchmarks):
    known = {row["file"]: row for row in catalogue.read_table("published.csv")}
    files = [file for file in catalogue.files_of(None) if not file.endswith((".sol", ".pbf", "windows/rm201.json"))]
    assert len(files) == 719 + 85 + 195 + 29 + 19 + 12 + 5
    for file in files:
        instance = read(benchmarks / file)
        if file.startswith(
            ("fleets/", "evrp/", "belgium/", "ortec/", "vrptw-1000/", "prizes/")
        ):  # a tight fleet, a battery or a large city needs a real budget
            assert instance.fingerprint() == known[file]["fingerprint"], file
            continue
        cost = solve(instance, iterations=20).cost or solve(instance, iterations=20_000).cost
        assert cost is not None, file
        if file in known:
            assert instance.fingerprint() == known[file]["fingerprint"], file
            assert known[file]["optimal"] != "yes" or cost > 0.9999 * float(known[file]["best_known"]), file


def test_reference_solutions_check_at_their_cost_in_every_form(benchmarks, references, tmp_path):
    pairs = references + [(path.with_suffix(".vrp"), path) for path in benchmarks.glob("cvrp/*.sol")]
    assert len(pairs) == 47 + 9
    for path, reference in pairs:
        instance, solution = read(path), read_solution(reference)
        verdict = check(instance, solution)
        assert verdict.violations == [] and verdict.cost == pytest.approx(solution.cost, abs=1e-3), path
        for name in ("copy.json", "copy.xlsx"):
            write_instance(instance, tmp_path / name)
            assert read(tmp_path / name).fingerprint() == instance.fingerprint(), (path, name)


def test_solutions_with_fleets_check_at_their_published_costs(benchmarks):
    known = {row["file"]: float(row["best_known"]) for row in catalogue.read_table("published.csv")}
    pairs = []
    for file in (file for file in known if file.startswith(("fleets/", "vrptw", "2e-vrptw/", "ortec/", "prizes/"))):
        beside = (benchmarks / file).with_suffix(".sol"), (benchmarks / "more-solutions" / file).with_suffix(".json")
        pairs += [(file, path) for path in beside if path.is_file()]
    assert len(pairs) >= 13
    for file, path in pairs:
        solution = read_solution(path)
        verdict = check(read(benchmarks / file), solution)
        assert verdict.violations == [] and verdict.cost == pytest.approx(known[file], rel=1e-5), path
        assert solution.cost == pytest.approx(verdict.cost, rel=1e-5), path


def test_solutions_with_charges_check_at_their_published_costs(benchmarks):
    """The catalogue rounds to two decimals, or to four for Montoya's hours."""
    folder, pairs = benchmarks / "more-solutions", []
    for row in catalogue.read_table("published.csv"):
        if row["file"].startswith("evrp/") and (path := (folder / row["file"]).with_suffix(".json")).is_file():
            pairs.append((row, path))
    if not pairs:
        pytest.skip("ECHELAB_DATA has no solutions with charges")
    assert len(pairs) == len(list(folder.glob("evrp/*/*.json")))
    for row, path in pairs:
        solution = read_solution(path)
        verdict = check(read(benchmarks / row["file"]), solution)
        assert verdict.violations == [] and verdict.cost == pytest.approx(solution.cost, abs=1e-6), path
        assert verdict.cost == pytest.approx(float(row["best_known"]), abs=1e-4 if "montoya" in row["file"] else 0.01)


def test_a_value_that_is_not_in_its_source_says_so(benchmarks):
    """Akbay et al. print 637.23 for this file, whose optimum is lower."""
    shown = " ".join(echelab("instances", "show", benchmarks / "2e-evrp-tw/small/RC108_C10x.txt").out.split())
    assert "best known 559.88, proved optimal source Akbay et al. 2022, Table 6 note the table has 637.23" in shown
    assert "the notes on 3 of these" in " ".join(echelab("instances", "list", "2e-evrp-tw/small").out.split())


@pytest.mark.slow
def test_kept_solutions_beat_the_published_costs_by_the_papers_own_rules(benchmarks):
    """No truck may stop at a satellite twice, or at one that no van leaves, as only our model allows."""
    folder = Path(__file__).parents[2] / "solutions"
    kept = sorted(folder.rglob("*.json"))
    assert kept
    for path in kept:
        (file,) = (
            each
            for each in (benchmarks / path.parent.relative_to(folder)).iterdir()
            if each.stem == path.stem and each.suffix != ".sol"
        )
        instance, solution = read(file), read_solution(path)
        verdict, known = check(instance, solution), catalogue.published(instance.fingerprint())
        assert verdict.violations == [] and verdict.cost == pytest.approx(solution.cost), path
        assert verdict.cost < 0.9999 * known.best_known and not known.optimal, path
        used, satellites = {van.satellite for van in solution.second_echelon}, {each.id for each in instance.satellites}
        for truck in solution.first_echelon:
            stops = [stop for stop in truck.stops if stop in satellites]
            assert len(set(stops)) == len(stops) and set(stops) <= used, path


def test_the_green_set_is_rebuilt_exactly(benchmarks):
    rebuilt = list(green.rebuild(benchmarks))
    assert len(rebuilt) == 26
    assert rebuilt == [read(benchmarks / green.SET / f"{instance.name}.json") for instance in rebuilt]


def test_the_faulty_files_get_their_messages(benchmarks):
    if not (benchmarks / "faulty").is_dir():
        pytest.skip("ECHELAB_DATA has no faulty files")
    with pytest.raises(InputError, match=r"announces 3 stations .* lists 4 stations"):
        read(benchmarks / "faulty" / "R103_C10x.txt")
    with pytest.raises(InputError, match=r"each is a pair \[ready, due\].* not \[963\]"):
        read(benchmarks / "windows" / "rm201.json")
    reason = solve(read(benchmarks / "faulty" / "Set1_En13s3-10.json")).reason
    assert "'C1' is out of range" in reason and "82" in reason and "80" in reason
