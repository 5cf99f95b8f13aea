"""The rules and costs of blocks and duties: the only evaluators that a search uses."""
