"""Blocks and duties together, with every rule: a plan as it is being changed, and its moves."""
