"""Blocks as flows through a time-space network: one type exactly, several by Lagrangian duals."""
