"""The one search for an asset of several components. The decomposition and the MILP's graphs both use it.

Read the modules in this order: tables, inspections, relaxation, beam, search.
"""
