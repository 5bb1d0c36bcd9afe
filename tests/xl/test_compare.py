import pytest

from stockpoint_xl.studies import study_names
from tests.support.workbooks import problems, put, result_of, sheets_of

HEADER = ["Scenario", "Change", "Row", "Set to", "Multiply by", "Add", "Sheet"]


def compared(*changes):
    return result_of(sheets_of("placement") | {"Scenarios": [HEADER, *changes]}, "compare")


def cost_after(*edits, **overrides):
    sheets = sheets_of("placement")
    for edit in edits:
        put(sheets, *edit)
    return result_of(sheets, overrides=overrides, brief=True).report.cost


def test_each_scenario_costs_what_the_edited_workbook_does():
    result = compared(
        ["Free imager", "Max service time", "imager", "blank"],
        ["Safer", "Service level", None, "99%"],
        ["Calmer and faster", "Std dev", None, None, 0.5],
        ["Calmer and faster", "lead time", "Build", None, None, -2],
        ["Two cameras", "Units", "Camera > Build", 2],
    )
    rows = {row["Scenario"]: row for row in result.tables()["Compare"]}
    assert {name: row["Cost"] for name, row in rows.items()} == pytest.approx(
        {
            "Base": cost_after(),
            "Free imager": cost_after(("Stages", 3, "Max service time", None)),
            "Safer": cost_after(**{"Service level": 0.99}),
            "Calmer and faster": cost_after(("Demand", 2, "Std dev", 3.5), ("Stages", 7, "Lead time", 4)),
            "Two cameras": cost_after(("Arcs", 2, "Units", 2)),
        }
    )
    assert rows["Free imager"]["Cost change"] == pytest.approx(71_475.76 - 77_702.71, abs=0.02)
    assert rows["Safer"]["What moved"] == "only the amounts"
    assert "Imager" in {row["What"] for row in result.tables()["Compare changes"] if row["Scenario"] == "Free imager"}


def test_a_scenario_with_no_plan_says_why_and_leaves_the_others():
    result = compared(["Clash", "Min service time", "Ship", 9], ["Cheap", "Holding rate", None, None, 0.5])
    rows = result.tables()["Compare"]
    assert [row["Status"] for row in rows] == ["optimal", "infeasible", "optimal"]
    assert "Ship" in rows[1]["What moved"]


@pytest.mark.parametrize(
    ("change", "cell", "words"),
    [
        (["A", "Lead tme", None, 1], "B2", 'Did you mean "Lead time"'),
        (["A", "Lead time", "Biuld", 1], "C2", 'Did you mean "Build"'),
        (["A", "Lead time", "Build", -1], "D2", "from 0 to"),
        (["A", "Lead time", "Build", None, None, -50], "F2", "After this change"),
        (["A", "Lead time", "Build", 1, 2], "D2", "just one of"),
        (["A", "Service level", "Ship", 0.9], "G2", "Name one under Sheet"),
        (["A", "Stage", "Build", "Make", None, None, "Stages"], "B2", "names the row"),
        (["Base", "Mean", None, 1], "A2", "another name"),
    ],
)
def test_a_bad_change_is_an_error_at_its_cell(change, cell, words):
    assert words in problems(compared(change))[f"Scenarios!{cell}"]


def test_a_bad_scenario_does_not_stop_optimize():
    assert result_of(sheets_of("placement") | {"Scenarios": [HEADER, ["A", "?", None, 1]]}).status == "optimal"


def test_a_change_with_no_effect_is_warned_of():
    assert "changes nothing" in problems(compared(["A", "Holding cost", None, None, 2]), "warning")["Scenarios!E2"]


def test_compare_with_no_scenarios_says_how_to_add_them():
    assert "no scenarios" in problems(compared())["Scenarios"]


@pytest.mark.parametrize("study", study_names())
def test_every_templates_own_scenarios_change_the_cost(study):
    result = result_of(sheets_of(study), "compare", brief=True)
    base, *others = result.tables()["Compare"]
    assert base["Cost"] == result.report.cost
    assert any(row["Cost change"] for row in others)
