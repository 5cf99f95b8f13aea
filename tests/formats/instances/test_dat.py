import shlex

import pytest

import busopt
from busopt.formats import opl, read_instance
from tests.formats.days import DAT, put, refusal
from tests.support import case


def test_the_keys_fill_the_tables(tmp_path):
    day = busopt.read(put(tmp_path / "a.dat", DAT))
    assert day.services.id == ("1", "2")
    assert day.services.end.tolist() == [510, 615]
    assert day.buses.cost_per_km.tolist() == [0.5, 0.25]
    assert day.drivers.base_minutes.tolist() == [420, 240]
    assert (day.max_buses, day.turnaround) == (2, 1)


@pytest.mark.parametrize(
    "content",
    [
        "/* a; b = [ */ # c\n// d\n" + DAT.replace(";", "; // e = 1\n"),
        DAT.replace("\n", "\r\n").replace("0 ", "0, "),
        "# x\r" + DAT.replace("\n", "\r"),
        DAT.encode("utf-16"),
        ("// Alcón\n" + DAT).encode("cp1252"),
        DAT.upper().rstrip(";\n"),
        DAT + 'name = "a;b"; pairs = {<1,2>}; overlap = [[1 0] [0 1]];',
        DAT.partition("maxBuses")[1] + DAT.partition("maxBuses")[2],
    ],
)
def test_other_spellings_give_the_same_day(tmp_path, content):
    plain = busopt.read(put(tmp_path / "a.dat", DAT))
    assert busopt.read(put(tmp_path / "b.DAT", content)) == plain


def test_a_scalar_applies_to_all(tmp_path):
    day = busopt.read(put(tmp_path / "a.dat", DAT.replace("[420 240]", "200")))
    assert day.drivers.base_minutes.tolist() == [200, 200]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("nServices=2", "nServices=3", "nServices is 3, startingTime has 2"),
        ("nServices=2", "nServices=2000000000", "nServices: must be a whole number"),
        ("[20 45]", "[20 -4]", "passengers, entry 2: -4 is negative"),
        ("[20 45]", "[20 nan]", "'nan' as entry 2"),
        ("[20 45]", "[20 1e999]", "over the limit"),
        ("[20 45]", "[<20> <45>]", "tuples"),
        ("[20 45]", "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("[20 45];", "[20 45]", "line 2: the value of 'passengers' does not end with ;"),
        ("[420 240];\n", "42", "'BM' does not end with ;"),
        ("nBuses=2;", "nBuses=2; nBuses=2;", "given twice"),
        ("capacity", "/* capacity", "line 3: this comment is never closed"),
        ("maxBuses=2", "maxBuses=[1 2]", "maxBuses: must be one number"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_are_named(tmp_path, old, new, words):
    assert words in refusal(put(tmp_path / "a.dat", DAT.replace(old, new)))


@pytest.mark.parametrize("name", ["km", "services.km", "durationDist"])
def test_a_field_goes_by_three_names(tmp_path, name):
    path = put(tmp_path / "a.dat", DAT.replace("durationDist", "kms"))
    assert "--field km=kms" in refusal(path)
    assert busopt.read(path, fields={name: "kms"}).services.km.tolist() == [12.5, 30]


def test_a_wrong_field_is_refused(tmp_path):
    path = put(tmp_path / "a.dat", DAT)
    assert "did you mean passengers" in refusal(path, fields={"pasengers": "x"})
    assert "no key 'x'" in refusal(path, fields={"km": "x"})


def test_a_key_like_a_rule_is_not_passed_over_in_silence(tmp_path):
    path = put(tmp_path / "a.dat", DAT + "turnaround = 5;")
    with pytest.warns(busopt.InputWarning, match="--field turnaround=turnaround"):
        assert busopt.read(path).turnaround == 1
    assert busopt.read(path, fields={"turnaround": "turnaround"}).turnaround == 5


def test_a_setting_overrides_a_bad_one_in_the_file(tmp_path):
    path = put(tmp_path / "a.dat", DAT.replace("maxBuses=2", "maxBuses=-1"))
    assert read_instance(path, settings={"max_buses": 1}).max_buses == 1


def test_config_values_may_be_words_and_paths(tmp_path):
    path = put(tmp_path / "c.dat", 'dir = ../a/b; name = small; n = 5; x = 0.5; q = "a b";')
    assert opl.parse(path) == {"dir": "../a/b", "name": "small", "n": 5, "x": 0.5, "q": "a b"}


def test_the_suggested_flags_read_another_teams_file():
    path = case("awkward/other-keys.dat")
    words = shlex.split(refusal(path).partition("add it: ")[2].splitlines()[0])
    day = busopt.read(path, fields=dict(word.split("=") for word in words[1::2]))
    assert (day.services.duration[0], day.services.km[0]) == (30, 35)
    assert (day.buses.cost_per_minute[0], day.buses.cost_per_km[0]) == (0.05, 0.08)
    assert set(day.drivers.overtime_cost_per_minute) == {0.3}


def test_the_other_awkward_files():
    assert "tuples" in refusal(case("awkward/tuples.dat"))
    with pytest.warns(busopt.InputWarning) as caught:
        day = busopt.read(case("awkward/fractional-times.dat"))
    assert (len(caught), day.services.start[0], day.services.end[0]) == (1, 598, 637)


@pytest.mark.parametrize("name", ["nServices", "services.count"])
def test_the_key_of_a_count_can_be_named(tmp_path, name):
    path = put(tmp_path / "a.dat", DAT.replace("nServices=2", "nS=3"))
    assert "nS is 3" in refusal(path, fields={name: "nS"})
