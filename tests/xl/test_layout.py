import pytest

from stockpoint_xl.results import Chart, Field, Heading, Listing, Series, Sheet, formats, measure
from stockpoint_xl.results.layout import lay_out


def summary(columns):
    listing = Listing("Costs", [Field(f"Column {at}") for at in range(columns)], [range(columns)])
    charts = [Chart(title, "Costs", "Column 0", [Series("Column 1")]) for title in ("First", "Second")]
    blocks = [Heading("Table"), listing, Heading("Charts"), *charts]
    (page,) = lay_out([Sheet("Summary", blocks, charts_beside=True)])
    return page, [value for patch in page.patches for row in patch.rows for value in row]


def test_charts_stand_beside_a_narrow_report_and_cover_nothing():
    page, values = summary(3)
    first, second = page.charts
    assert first.top == 1 and first.left == second.left > max(area.right for area, _ in page.styles)
    points = sum(page.heights.get(row, measure.LINE_POINTS) for row in range(first.top, second.top))
    assert points >= first.chart.height * 0.75
    assert "Table" in values and "Charts" not in values


def test_charts_stay_under_a_wide_report():
    page, values = summary(20)
    assert [chart.left for chart in page.charts] == [0, 0] and "Charts" in values


@pytest.mark.parametrize(
    ("number_format", "values", "axis"),
    [
        (formats.FINE_PERCENT, [0.5, 0.95], "0%"),
        (formats.FINE_PERCENT, [0.95, 0.96], formats.FINE_PERCENT),
        (formats.MONEY, [0.5, 1.2], formats.MONEY),
        ("#,##0.000", [-0.571, 5.0], "#,##0.0"),
        (formats.WHOLE, [1, 5], formats.WHOLE),
        (formats.MONEY, [0.5, 25.0], "#,##0"),
        (formats.MONEY, [4e6, 4.2e6], "#,##0"),
        (formats.MONEY, [1e6, 4.2e6], '#,##0.0,,"M";-#,##0.0,,"M";0'),
    ],
)
def test_an_axis_has_the_digits_that_tell_its_ticks_apart(number_format, values, axis):
    table = Listing("Points", [Field("At"), Field("Value", number_format)], list(enumerate(values)))
    (page,) = lay_out([Sheet.of(table, Chart("Line", "Points", "At", [Series("Value", "line")]))])
    assert page.charts[0].series[0].format == axis
