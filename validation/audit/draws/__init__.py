"""The rule `draws`: statistical tests that the random choices have the law that they should.

Every test is a *stream*: numbers y₁, y₂, … in [0, 1], each with a mean p that is known if the
learner is right,

    |E[y | what came before] − p| ≤ slack.

"What came before" may include the whole past, the adversary's choices, and those of the round's own
draws that are made earlier or independently. It must fix p, the slack, and whether the stream takes
part in the round. `evidence` turns this one inequality into a supermartingale, and so bounds the
chance of a false alarm. Each of `coins`, `mixtures`, `means` and `noise` states its streams and why
they satisfy it. `streams` has their common form, and `rule` runs them all.
"""
