"""The compiled search for an asset of one piece whose inspections find damage. It follows graphs/markov/.

Read the modules in this order: cost_to_go, beam, search.
"""
