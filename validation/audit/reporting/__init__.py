"""From what the rules found to the report."""
