"""The auditor's own view of the barrier that a header describes.

`base` states what the rules ask of a barrier, and `reading` builds one from a header. The
log-barrier of `slacks` and the `universal` barrier rest on the header's rows, which `facets`
checks. The `lifted` barrier rests on `circulations` and `gauge_programs`.
"""
