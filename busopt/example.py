"""The bundled example: a weekday at a small coach firm. All of it is made up."""

from typing import Any

from busopt.instance import Instance

_SERVICES = """
id               start  end    km   passengers  bus_needs   driver_needs  driver
Airport-1        04:45  06:35  96   14          luggage     airport       -
Airport-2        06:15  08:10  96   27          luggage     airport       -
Airport-3        09:30  11:20  96   31          luggage     airport       -
Airport-4        12:30  14:20  96   12          luggage     airport       -
Airport-5        16:45  18:50  96   29          luggage     airport       -
Airport-6        19:30  21:20  96   15          luggage     airport       -
Airport-7        22:40  24:25  96   11          luggage     airport       -
Factory-early    05:10  06:10  34   38          -           -             -
Factory-midday   13:10  14:40  52   44          -           -             -
Factory-late     21:20  22:40  52   30          -           -             -
School-1-am      07:15  08:40  38   52          -           school        -
School-2-am      07:20  08:45  42   47          -           school        -
School-3-am      07:30  08:35  27   31          -           school        -
School-4-am      07:35  08:50  33   45          -           school        -
School-5-am      07:40  09:00  29   9           wheelchair  school        -
College-am       07:25  08:55  46   49          -           -             -
School-1-pm      15:05  16:30  38   52          -           school        -
School-2-pm      15:10  16:35  42   47          -           school        -
School-3-pm      15:15  16:20  27   31          -           school        -
School-4-pm      15:20  16:35  33   45          -           school        -
School-5-pm      14:50  16:10  29   9           wheelchair  school        -
College-pm       16:55  18:20  46   43          -           -             -
Station-am       06:50  07:50  22   15          -           -             -
Station-pm       17:20  18:25  22   16          -           -             -
Day-centre-in    09:20  10:30  24   12          wheelchair  -             -
Day-centre-home  16:30  17:40  24   12          wheelchair  -             -
Swimming-1       09:25  10:55  14   32          -           school        -
Swimming-2       10:45  12:15  18   30          -           school        -
Swimming-3       13:00  14:30  14   33          -           school        -
Market-out       09:45  10:35  26   21          -           -             -
Market-back      12:45  13:35  26   21          -           -             -
Museum-visit     09:30  13:15  64   50          -           school        -
Coast-excursion  09:15  13:35  188  46          toilet      -             D03
Hotel-transfer   11:00  12:10  41   24          luggage     -             -
Football-club    17:45  21:15  118  28          -           -             -
Theatre-out      18:30  19:25  35   41          -           -             -
Theatre-back     22:15  23:10  35   41          -           -             -
"""
_BUSES = """
id         capacity cost_per_minute cost_per_km fixed_cost available_from features
Coach-1    57       0.21            0.78        45         -              luggage|toilet
Coach-2    53       0.19            0.74        40         -              luggage|toilet
Coach-3    53       0.16            0.81        35         -              luggage
Coach-4    49       0.15            0.79        35         -              luggage
Bus-1      61       0.12            0.86        30         -              -
Bus-2      61       0.12            0.86        30         12:00          -
Midi-1     33       0.11            0.52        25         -              luggage
Midi-2     35       0.12            0.55        25         -              luggage|wheelchair
Minibus-1  14       0.07            0.31        15         -              wheelchair
Minibus-2  16       0.08            0.29        15         -              luggage
Hired-1    55       0.25            0.85        160        07:00          luggage
"""
_DRIVERS = """
id   max  base  rate  overtime  fixed  guaranteed  spread  from   until  skills
D01  510  420   0.31  0.46      12     300         720     04:30  17:00  airport|school
D02  510  420   0.30  0.45      12     300         720     04:30  17:00  airport|school
D03  540  420   0.34  0.51      12     300         780     -      -      airport|school
D04  540  420   0.31  0.46      12     300         780     -      -      airport|school
D05  480  360   0.29  0.44      12     240         720     06:30  19:00  school
D06  480  360   0.29  0.44      12     240         720     06:30  19:00  school
D07  300  240   0.27  0.40      8      180         600     07:00  17:00  school
D08  300  240   0.27  0.40      8      180         600     07:00  17:00  school
D09  510  420   0.32  0.48      12     300         720     12:00  25:00  airport|school
D10  510  420   0.32  0.48      12     300         720     12:00  25:00  airport
D11  420  360   0.28  0.42      10     180         660     05:00  15:00  -
D12  420  360   0.30  0.45      10     180         600     14:00  24:00  -
A01  540  480   0.45  0.60      40     360         780     -      -      airport|school
"""
_DRIVER_COLUMNS = {
    "max": "max_minutes",
    "base": "base_minutes",
    "rate": "base_cost_per_minute",
    "overtime": "overtime_cost_per_minute",
    "fixed": "fixed_cost",
    "guaranteed": "guaranteed_minutes",
    "spread": "max_spread",
    "from": "available_from",
    "until": "available_until",
}


def example() -> Instance:
    """It can still be covered without any one driver but D03, to whom the excursion is pinned."""
    drivers = {_DRIVER_COLUMNS.get(name, name): held for name, held in _table(_DRIVERS).items()}
    return Instance(
        _table(_SERVICES), _table(_BUSES), drivers, turnaround=10, max_driving=270, min_break=45
    )


def _table(text: str) -> dict[str, list[Any]]:
    columns = zip(*(line.split() for line in text.strip().splitlines()), strict=True)
    return {name: [_value(word) for word in words] for name, *words in columns}


def _value(word: str) -> str | float | None:
    if not word[0].isdigit():
        return None if word == "-" else word
    hours, _, minutes = word.partition(":")
    return 60 * int(hours) + int(minutes) if minutes else float(word)
