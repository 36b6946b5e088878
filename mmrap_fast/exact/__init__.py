"""The exact solver.

Resources add up over subtrees, and reliability rises with each subtree's, so only a subtree's
undominated designs matter. A *pass* joins them from the leaves of the binary tree to its root.

- A *point* is one design of a subtree. Its *loss* is -log R, and its *price* is a weighted sum of
  the resources that it uses.
- A *front* is a node's undominated points, and a *hull* their lower convex hull in price and loss.
- A point's *bound* says how good a whole design that contains it can be. Bounds keep fronts small.
- A *leaf* of a pass is an item's own copies, or a subtree whose front was *settled* in advance.

`prove` decides what to run, `merger` holds the arrays, and `merge` and `thin` are the pass. Bounds
come from `relax` and `lagrangian`, or from `envelopes`, which `refine` drives and `dive` follows.
Envelopes are made of `curves`, and `curve_joins` combines two of those.
`branching` and `simplex` take a series under many limits, and `networks`, `network_search` and
`cuts` settle networks. `front`, `near_front` and `target` ask the other questions.
"""
