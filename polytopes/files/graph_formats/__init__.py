"""The graph formats that have a grammar of their own, one module each."""
