"""From what the rules found to the report: `report_builder` fills it, and the rest word it."""
