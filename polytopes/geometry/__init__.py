"""Exact linear algebra, and the conversion between points and inequalities.

Two forms of integer row are used throughout:

- A *point row* (q, p₁, …, pₙ), with q > 0, is the rational point x = p / q.
- A *slack row* (b_j, −A_j) is the inequality ⟨A_j, x⟩ ≤ b_j.

The product of the two is q times the slack b_j − ⟨A_j, x⟩, so its sign is known exactly.
"""
