"""The methods of two papers, for comparison with the search. docs/trucks.md describes them.

DT-ARP: Liu, Chung and Kwon, on the drone-truck arc routing problem.
VRPD: Schermer, Moeini and Wendt, on the vehicle routing problem with drones.

Their models keep a truck from revisiting a node, so their optimum is no bound on an instance.
"""
