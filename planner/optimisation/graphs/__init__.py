"""Each asset's state graph, and the shortest paths through it. docs/internals/graphs.md describes the method.

Read layers.py, paths.py and state_graph.py first: they handle an asset of one piece. assembly_graph.py and markov/
build on them. unrolling.py is the way in for callers, and parts.py is what they get back.
"""
