"""FlexibleSearch: the search over orders, with a richer model of a variable given its causes."""
