"""One policy for Markov assets that a system or a campaign ties together. docs/internals/adaptive.md has the method.

`moves.py` says what can be done to one member, and `group.py` has the joint cost. `lookahead.py` chooses each step's
moves from the policy graphs of `graphs.py`. For a very small group, `grid.py` can choose them instead. `lives.py` takes
the members through their results, and `following.py` estimates the policy's costs and risks from many such lives.
"""
