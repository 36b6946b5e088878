"""The exact solver.

Resources add up over subtrees, and reliability rises with each subtree's, so only a subtree's
undominated designs matter. A *pass* joins them from the leaves of the binary tree to its root.

- A *point* is one design of a subtree. Its *loss* is -log R, and its *price* is a weighted sum of
  the resources that it uses.
- A *front* is a node's undominated points, and a *hull* their lower convex hull in price and loss.
- A point's *bound* says how good a whole design that contains it can be. Bounds keep fronts small.

`merge` is the pass, `relax` and `outside` make bounds, and `prove` decides which passes to run.
"""
