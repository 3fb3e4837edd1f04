"""The compiled part of the tandem search.

A plan is kept as it is flown: each truck has a list of steps, and each drone a list of trips
hooked to those steps. A truck's finish is then the longest path through a graph of waits. With
the time up to each event and the time after it at hand, an insertion's cost takes a few sums.

Where trucks wait for their drones, the plan and its schedule are the same, and the moves are those
of parking.py.
"""
