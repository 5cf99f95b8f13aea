import pytest

from busopt.formats.sheets.workbook.measure import Heights


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("Hill", 15),
        ("Interchange Westmoreland Interchange", 39),  # no two of its words share a line
        ("WWWWWWWWWWWW", 27),
        ("東京駅八重洲南口高速バス", 33),
        ("\u200e\u202b" * 20 + "Hill", 15),
    ],
)
def test_text_wraps_by_words_and_by_the_widths_of_letters(text, points):
    assert Heights(20, "wrap")[text] == points
