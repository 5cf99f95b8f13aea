"""Days on which the blocks decide the duties: with places, signing on, or paid waiting."""
