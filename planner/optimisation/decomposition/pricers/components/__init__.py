"""The compiled search for an asset of several components. Its relaxation is that of graphs/components/.

Read the modules in this order: tables, inspections, relaxation, beam, search.
"""
