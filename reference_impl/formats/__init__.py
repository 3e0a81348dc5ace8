"""What users store: traces and saved learners."""
