"""From a grid's points to solved cases.

A *point* of the grid comes to a *case*, which points with the same content share. A *worker* is
the process that solves cases, on this machine (`local`) or within a Slurm *job* (`slurm`).
"""
