"""A GTFS feed's files → columns → numbers, times and dates. It knows nothing of plans."""
