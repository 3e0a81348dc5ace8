"""The deterministic rules of Algorithm 1, in a module each, named as the report names them.

A rule takes the numbers that a trace states, computes in balls what the paper asks for, and returns
the error between the two as a `Check`. Only `checks.decide` gives a verdict. Other code reads
the tolerance only to choose which bound to compute.

Arrays have a row for each round, and the same code serves doubles and 512 bits.

A check that the guarantee needs is marked `shared`, or `of_guarantee` if Algorithm 1 implies it.

`actions` is no rule itself. It says which action a vector stands for, as three rules need.
"""
