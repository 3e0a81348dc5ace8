"""The user's own objects in a study from Python: sets, factories, and parts of Algorithm 1.

The tables know such an object by a name (`names`). The folder keeps its `fingerprint`, by which a
resumed study notices an edit. Workers get the object itself in a `parcel`. Both of those follow
the user's code as far as the installed `libraries`, and read its `bytecode`.
"""
