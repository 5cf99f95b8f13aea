"""From bytes to cells, and on to numbers, times and dates. It knows nothing of buses."""
