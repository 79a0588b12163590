"""From a user's table to a graph, with its warnings and outputs."""
