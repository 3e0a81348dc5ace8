"""The auditor's own view of the action set that a header describes.

`space` states what the rules ask of a set, and `reading` builds one from a header. The kinds are
`listed`, `network`, `diagram` and `integer_points`.
"""
