"""The rules and costs of blocks and duties: the only evaluators of a linked day."""
