"""What a task can do with an estate's files. The function `adopt` in `inputs.py` is the operation "inputs.adopt".

Each takes a `Workbench` and its parameters by name, and returns an `OperationResult`. It runs in a process of its own.
"""
