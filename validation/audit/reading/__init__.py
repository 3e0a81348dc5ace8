"""From a trace's bytes to its header and rounds, checked for form and not yet for truth."""
