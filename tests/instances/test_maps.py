import warnings
from io import BytesIO

import pytest
from support.towns import plan, town

from echelab import check
from echelab.outputs.fonts import choose_fonts, font_advice
from echelab.outputs.maps import draw_map, plot


def named(id_):
    return town(customers=[{"id": id_, "x": 40, "y": 0, "demand": 1}])


def test_a_map_counts_the_stops_at_each_station():
    instance = town(stations=[{"x": 45, "y": 0}, {"x": 0, "y": 9}], vans={"battery": {"capacity": 16}})
    figure = draw_map(instance, check(instance, plan([[("S1", 9)]], ["S1 C1 R1 C2 R1"])))
    assert [text.get_text() for text in figure.axes[0].texts if "R" in text.get_text()] == ["R1 ×2"]


def test_the_names_of_neighbours_do_not_overlap():
    customers = [{"id": f"Neighbour {place}", "x": 40 + place / 10, "y": 20, "demand": 1} for place in range(4)]
    figure = draw_map(town(customers=customers), None)
    figure.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in figure.axes[0].texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)


def test_ids_are_drawn_in_an_installed_font_that_has_their_letters():
    figure = draw_map(named("仓库 Склад"), None)
    if lacking := choose_fonts(figure):
        pytest.skip(font_advice(lacking))
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of each letter that it cannot draw
        figure.savefig(BytesIO(), format="pdf")


def test_a_missing_font_is_named(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("echelab.outputs.fonts._family_with", lambda letter: None)
    plot(named("倉庫 दुकान"), None, tmp_path / "map.png")
    assert "Install Noto Sans CJK and Noto Sans Devanagari" in caplog.text
