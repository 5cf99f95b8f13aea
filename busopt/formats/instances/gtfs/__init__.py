"""An instance from a GTFS feed. `pipeline.py` lists the stages."""
