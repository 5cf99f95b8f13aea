"""What the template says about each column."""

_ID = "Any name or number, different in every row. It is what the plan calls this {}."
_TAGS = "Separate several with |, and spell them as in the {} column of the {} sheet."
_FROM = "This {} takes no service that starts before this time. Blank: from the start of the day."
_UNTIL = "This {} takes no service that ends after this time. Blank: no limit."

NOTES = {
    "services": {
        "id": _ID.format("service"),
        "start": "When it leaves the depot, such as 07:30.",
        "end": "When it is back at the depot. After midnight, write 00:40 or 24:40.",
        "km": "The whole distance, from the depot and back to it.",
        "passengers": "The bus must have at least this many seats.",
        "bus_needs": "What its bus must have. " + _TAGS.format("features", "buses"),
        "driver_needs": "What its driver must have. " + _TAGS.format("skills", "drivers"),
        "bus": "The id of the one bus that must take it. Blank: any bus.",
        "driver": "The id of the one driver who must take it. Blank: any driver.",
    },
    "buses": {
        "id": _ID.format("bus"),
        "capacity": "Seats for passengers.",
        "cost_per_minute": "What a minute of service costs. To give the cost of an hour, rename "
        "the column cost_per_hour.",
        "cost_per_km": "What a kilometre costs: fuel, tyres and wear.",
        "fixed_cost": "Paid once if the bus goes out at all, such as cleaning or a day's hire.",
        "available_from": _FROM.format("bus"),
        "available_until": _UNTIL.format("bus"),
        "features": "What this bus has. " + _TAGS.format("bus_needs", "services"),
    },
    "drivers": {
        "id": _ID.format("driver"),
        "max_minutes": "The most minutes of service in the day. Waiting between services does not "
        "count.",
        "base_minutes": "Minutes paid at the base rate. Any more are overtime.",
        "base_cost_per_minute": "Pay for a minute, up to base_minutes. To give pay by the hour, "
        "rename the column base_cost_per_hour.",
        "overtime_cost_per_minute": "Pay for a minute beyond base_minutes. To give pay by the "
        "hour, rename the column overtime_cost_per_hour.",
        "fixed_cost": "Paid once if the driver works at all, such as an allowance or agency fee.",
        "guaranteed_minutes": "A driver who works at all is paid for at least this many minutes.",
        "max_spread": "The most minutes from the first start to the last end. Blank: no limit.",
        "available_from": _FROM.format("driver"),
        "available_until": _UNTIL.format("driver"),
        "skills": "What this driver may do. " + _TAGS.format("driver_needs", "services"),
    },
    "settings": {
        "max_buses": "The most different buses that may be used. Blank: no limit.",
        "turnaround": "The fewest minutes between two services of one bus or driver. Blank: 1.",
        "max_driving": "The most minutes of service between two breaks. Blank: no limit.",
        "min_break": "A gap of at least this many minutes counts as a break.",
    },
}
