"""A plan or a policy, run on sampled lifetimes."""
