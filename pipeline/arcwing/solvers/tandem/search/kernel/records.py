"""The arrays that the kernels work on, and their random numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arcwing.compiled import inlined
from arcwing.solvers.records import BITS, REAL, WHOLE, Array, record
from arcwing.solvers.turns import TurnTables

# Stands for infinity, which would turn differences into NaN.
NEVER = 1e30
LARGE = 1e24  # above any true time, and below any that involves NEVER

# Step.way of a step without a task. A waypoint goes when no trip uses it; a detour stays,
# since it may be there to charge a drone.
WAYPOINT, DETOUR = -1, -2
# Visit.trip of a task that is not flown. Under a deadline, what a round does not place is left out.
ON_TRUCK, NOWHERE, LEFT_OUT = -1, -2, -3
NONE = -1

# Way 2t does task t forwards and way 2t + 1 backwards. The anchor is a trip that is known to do
# the task on its own; its fields are NONE if the task needs none.
WAY = record(
    cost=REAL,  # the drone's, before its pace
    drive=REAL,  # the truck's time
    hold=REAL,  # the time at a stop
    demand=REAL,  # the load that it drops
    waypoints=REAL,  # that it takes of max_waypoints
    worth=REAL,  # its share of all the worth
    anchor_use=REAL,  # the charge that the anchor takes
    entry=WHOLE,  # the place where it begins
    exit=WHOLE,  # the place where it ends
    entry_pose=WHOLE,  # where it begins for a drone: the same, unless there are turns
    exit_pose=WHOLE,  # likewise
    directions=WHOLE,  # 2 for a line, 1 for a stop
    by_truck=WHOLE,  # whether a truck may do it
    by_drone=WHOLE,  # whether a drone may
    anchor_way=WHOLE,  # the way that the anchor flies
    anchor_slot=WHOLE,  # its drone's slot
    anchor_from=WHOLE,  # where it takes off
    anchor_via=WHOLE,  # a place that the truck visits meanwhile, or NONE
    anchor_to=WHOLE,  # where it lands
)
# Drone d of truck k is number k * slots + d.
DRONE = record(
    pace=REAL,  # the inverse of its speed
    endurance=REAL,  # its full charge
    ready=REAL,  # its earliest launch
    kind=WHOLE,  # picks its matrix of flight times
    carried=WHOLE,  # whether it is on the truck
    max_trips=WHOLE,  # its own limit
)
RULES = record(
    launch=REAL,  # the time to launch a drone
    retrieve=REAL,  # the time to take one in
    recharge=REAL,  # the time between a drone's trips
    landing=REAL,  # the time added to every trip
    charge_rate=REAL,  # the charge gained in a unit of driving time
    capacity=REAL,  # the most load on a trip
    max_waypoints=REAL,  # the most waypoints on a trip
    weight=REAL,  # a time in the air counts `weight + load_weight * load` times
    load_weight=REAL,  # 1 or 0
    slots=WHOLE,  # the drones on a truck
    loops=WHOLE,  # whether a trip may land before the truck has moved
    hover=WHOLE,  # whether waiting for the truck drains the battery
    swap=WHOLE,  # whether every trip has a full battery
    max_visits=WHOLE,  # the most tasks on a trip
    makespan=WHOLE,  # whether that is the objective
    turning=WHOLE,  # whether turns must be added to the times in `fly`
    parked=WHOLE,  # whether each trip returns to its step, at a pad that serves its tasks
)
STEP = record(
    drive=REAL,  # its time from the step before, with its work
    driven=REAL,  # the driving time since the start
    pause=REAL,  # the least time that the truck stands here
    arrive=REAL,  # when its drive and work are done
    leave=REAL,  # when the truck goes on
    after_arrive=REAL,  # the longest path from arriving to the truck's finish
    after_leave=REAL,  # and from leaving
    room=REAL,  # how long the truck may be held up on leaving before a hovering drone runs flat
    way=WHOLE,  # or WAYPOINT or DETOUR
    entry=WHOLE,  # the place where it begins
    place=WHOLE,  # the place where it ends
    hooks=WHOLE,  # whether a trip launches or lands here
)
# Each drone's trips form a ring through a sentinel, which has the drone's number, lands at the
# first step and launches at the last.
TRIP = record(
    load=REAL,  # on board at take-off
    waypoints=REAL,  # of all its tasks
    inner=REAL,  # the time from `head` to `tail`
    flight=REAL,  # its time in the air, without hovering; of a sentinel, its time at a step
    take_off=REAL,  # when it leaves the truck
    ready=REAL,  # when the drone can launch again
    after_ready=REAL,  # the longest path from the start of its launch to the truck's finish
    left=REAL,  # the charge after it
    need=REAL,  # the charge that it and the later trips need at take-off
    overdrawn=REAL,  # the charge that it lacks
    truck=WHOLE,  # NONE while the record is free
    drone=WHOLE,  # its number
    before=WHOLE,  # the drone's trip before it
    after=WHOLE,  # the trip after it
    cursor=WHOLE,  # of a sentinel: the trip that a pass along the route has come to
    launch=WHOLE,  # the position of the step where it takes off
    land=WHOLE,  # and where it lands
    first=WHOLE,  # its first task
    last=WHOLE,  # its last task
    head=WHOLE,  # the pose where its work begins
    tail=WHOLE,  # the pose where that ends
    count=WHOLE,  # of its tasks, or 0 if the totals are out of date; of a sentinel, the trips
    pad=WHOLE,  # if parked: the place that was last found to serve all its tasks, or NONE
    tangled=WHOLE,  # if parked: whether its tasks or its pad have changed in this round
)
# Where a task is in the plan.
VISIT = record(
    elapsed=REAL,  # the time from the trip's head to the end of this task
    load=REAL,  # dropped by then
    way=WHOLE,  # in which it is done
    trip=WHOLE,  # or ON_TRUCK, NOWHERE or LEFT_OUT
    before=WHOLE,  # the task before it in its trip, or NONE
    after=WHOLE,  # the task after it, or NONE
    truck=WHOLE,  # that does it or carries its drone
    position=WHOLE,  # of its step, if the truck does it
)
ROUTE = record(
    ready=REAL,  # when the truck may start
    finish=REAL,  # when it is home with its drones
    excess=REAL,  # flight beyond the batteries
    flown=REAL,  # the time of all its trips
    size=WHOLE,  # the number of its steps
    stale=WHOLE,  # whether it needs new times `after_*`
    changed=WHOLE,  # whether it needs a new schedule
)
TALLY = record(
    worth=REAL,  # with a price: of the tasks that are placed
    trips=WHOLE,  # the records that have been used, sentinels included
    unplaced=WHOLE,  # the number of tasks that are NOWHERE
)
# What a run keeps from round to round: the weights of its energy, and the cheapest insertion.
LANE = record(
    random=BITS,  # the state of its random numbers
    sum_weight=REAL,  # of the sum of the trucks' finishes
    peak_weight=REAL,  # of the latest finish; with a price, of each truck's overtime
    price=REAL,  # of all the worth. Unless it is 0, tasks are optional and the deadline counts
    deadline=REAL,  # for every truck
    hope=REAL,  # with a price: how much more than their worth insertions may still cost
    flight_weight=REAL,  # of the time flown
    penalty=REAL,  # for flight beyond the batteries
    drone_weight=REAL,  # of the time that an insertion takes of a drone, even if it delays nothing
    truck_weight=REAL,  # likewise of a truck
    blink=REAL,  # the chance of overlooking an insertion
    peak=REAL,  # the latest finish; with a price, the deadline
    score=REAL,  # of the best plan
    slack=REAL,  # the rise in energy that this round would accept
    cost=REAL,  # of the insertion
    flight=REAL,  # if parked: the time of its trip
    delay=REAL,  # if parked: what it adds to the truck's stay
    mending=WHOLE,  # whether the run goes on from a state that may break limits
    routing=WHOLE,  # if parked: whether only the order and the sharing of the places change
    only_truck=WHOLE,  # the one truck that may take a task, or NONE
    kind=WHOLE,  # of the insertion: one of those in insert.py, or NONE
    way=WHOLE,  # that it places
    truck=WHOLE,  # that it goes to
    trip=WHOLE,  # that it joins, or that its new trip follows
    visit=WHOLE,  # the task that it follows, or NONE
    launch=WHOLE,  # the position of the trip's launch
    land=WHOLE,  # of its landing, or of the new step
)


class Problem(NamedTuple):
    """An instance as tasks between places. Places that a truck can reach come first."""

    rules: Array  # one RULES
    ways: Array  # WAY
    drones: Array  # DRONE
    drive: NDArray[np.float64]  # place, place
    fly: NDArray[np.float64]  # kind, place, place
    can_stop: NDArray[np.bool_]  # place
    serves: NDArray[np.bool_]  # if parked: task, place
    near: NDArray[np.int32]  # for each task, itself and then the nearest tasks
    spots: NDArray[np.int32]  # for each place, the nearest where a truck can stop
    poses: Array  # with turns: the places, and then the ends of the tasks
    turns: TurnTables


class State(NamedTuple):
    """A plan, perhaps with tasks unplaced or batteries overdrawn."""

    tally: Array  # one TALLY
    routes: Array  # ROUTE for each truck
    steps: Array  # STEP by truck and position
    trips: Array  # TRIP
    visits: Array  # VISIT for each task

    def copy(self) -> State:
        return State(*(array.copy() for array in self))


@inlined
def task_of(way: int) -> int:
    return way >> 1


@inlined
def other_way(way: int) -> int:
    """The same task in the other direction."""
    return way ^ 1
