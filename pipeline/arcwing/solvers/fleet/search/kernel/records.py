"""The arrays that the kernels share.

A *place* is where travel begins or ends; the first places are the *pads* (depots, and starts
that are none). With turns, every end of a task is a place of its own, with a pose. A *node* is a
member of a trip's circular list: either a task, or the trip's own sentinel, which has the trip's
number, leaves from the origin and enters at the destination. Trips form a circular list for each
drone in the same way, around a sentinel trip that has the drone's number, "lands" at its start and
"takes off" at its home. An *end* is 2 * node + side, where side 0 is a task's tail.
"""

from __future__ import annotations

from typing import NamedTuple

from arcwing.compiled import inlined
from arcwing.solvers.records import INDEX, LONG, REAL, Array, Row, record
from arcwing.solvers.turns import TurnTables

NOWHERE = 2**32 - 1
# How a time is found: by formula, in a matrix, by hub labels, by a search on roads or round
# obstacles, or by one of these with the time lost in turns.
STRAIGHT, MATRIX, HUBS, ROADS, DETOURS, TURNING = range(6)
# The rows of the undo log.
NODES, TRIPS, DRONES = range(3)

TASK = record(
    tail=INDEX,  # the place at its low position on the axis
    head=INDEX,  # the place at its high position
    group=INDEX,  # its row of `serves`
    home=INDEX,  # a depot that serves it, if not all do
    is_stop=INDEX,  # whether its time is the same at any speed
    cost=REAL,  # the fastest drone's time from tail to head
    back=REAL,  # and from head to tail
    lost=REAL,  # the time lost at the joints inside it
    weight=REAL,  # its demand, if the weight on board counts
    load=REAL,  # its share of the capacity
    items=REAL,  # its share of max_waypoints
    visits=REAL,  # its share of max_visits
    worth=REAL,  # its share of all the worth; 0 without a deadline
    remoteness=REAL,  # about the duration of a trip of its own
)
NODE = record(
    prev=INDEX,  # the node before it in its trip
    next=INDEX,  # the node after it
    trip=INDEX,  # NOWHERE while it is removed or left out
    entry=INDEX,  # the place where it begins
    exit=INDEX,  # the place where it ends
    flipped=INDEX,  # 1 if it is flown from head to tail
    stamp=INDEX,  # the last round that logged it
    link=REAL,  # the travel time from the node before
    link_back=REAL,  # the time of the way back
    work=REAL,  # its own time as flown
    work_back=REAL,  # its own time the other way round
)
TRIP = record(
    drone=INDEX,  # NOWHERE while the record is free
    kind=INDEX,  # the kind of drone that it was timed for
    before=INDEX,  # the drone's trip before it
    after=INDEX,  # the trip after it, or the next free record
    count=INDEX,  # of its tasks
    stamp=INDEX,  # the last round that logged it
    time=REAL,  # whatever the weight on board
    moment=REAL,  # each task's weight times the time for which it is carried
    duration=REAL,  # with the weight on board
    weight=REAL,  # on board at take-off
    load=REAL,  # its share of the capacity
    items=REAL,  # its share of max_waypoints
    visits=REAL,  # its share of max_visits
    ferry=REAL,  # the time of the ferry trips that lead to its origin
    ferry_count=REAL,  # their number
)
DRONE = record(
    kind=INDEX,  # its row of `kinds`
    trips=INDEX,  # how many trips with work it makes
    stamp=INDEX,  # the last round that logged it
    time=REAL,  # of its trips and ferry trips, with a recharge after each
    take_offs=REAL,  # its trips and ferry trips
    ready=REAL,  # its earliest take-off
    max_trips=REAL,  # its limit on take-offs
    share=REAL,  # of a real drone's day, if it stands in for one in a region
)
# Drones of one speed and endurance.
KIND = record(
    pace=REAL,  # the fastest speed over its own
    spare=REAL,  # its speed squared less the wind's
    per_spare=REAL,  # the inverse of that
    endurance=REAL,  # the longest duration of a trip
)
# Totals from a trip's origin to a node's exit.
PREFIX = record(
    rank=INDEX,  # the number of tasks
    ahead=REAL,  # the time
    behind=REAL,  # the time flown backwards
    weight=REAL,  # dropped so far
    load=REAL,  # the share of the capacity
    items=REAL,  # the share of max_waypoints
    visits=REAL,  # the share of max_visits
)
NEIGHBOUR = record(
    end=LONG,  # NOWHERE past the last one
    time=REAL,  # about the time of a link to it
)
# A link with turns, or by hub labels, that has been worked out.
KNOWN_LINK = record(
    key=LONG,  # made of the kind and the two places
    time=REAL,  # with the time lost
)
# A travel time that has been searched for.
SLOT = record(
    start=INDEX,  # NOWHERE while the slot is free
    finish=INDEX,  # the other place
    kind=INDEX,  # of drone
    time=REAL,  # the quickest
)
# What Dijkstra's search knows of a node.
LABEL = record(
    stamp=INDEX,  # the last search that reached it
    before=INDEX,  # the node that it came from
    time=REAL,  # the best so far
)
# An entry of a hub label.
HUB = record(
    rank=INDEX,  # of the hub; NOWHERE ends the label
    time=REAL,  # between the node and the hub
)
# A node in a tree of quickest ways.
BRANCH = record(
    size=INDEX,  # the number of nodes that hang on it, itself included
    child=INDEX,  # the next node on which most of them hang, or NOWHERE
    largest=INDEX,  # the size of that
)
QUEUED = record(
    node=INDEX,  # of the roads, or a corner of an obstacle
    time=REAL,  # to or from it
)
ARC = record(
    head=INDEX,  # the node that it leads to
    cost=REAL,  # the fastest drone's time
)
RULES = record(
    links=INDEX,  # how the time of a link is found: TURNING, or else as `travel`
    travel=INDEX,  # how a travel time is found
    pads=INDEX,  # their number
    depots=INDEX,  # the number of pads, from the first, that are depots
    first_task=INDEX,  # the nodes below it are sentinels
    symmetric=INDEX,  # whether every time is the same both ways
    weighted=INDEX,  # whether the weight on board counts
    makespan=INDEX,  # whether that is the objective
    ranged=INDEX,  # whether some pads do not serve some tasks, or are not joined
    loaded=INDEX,  # whether weights or limits on a load need adding up
    wind_x=REAL,  # the air's velocity
    wind_y=REAL,  # likewise
    landing=REAL,  # the time added to every trip
    recharge=REAL,  # 0 unless it counts in the objective
    empty_weight=REAL,  # 1 unless the instance has one
    no_way=REAL,  # a finite time that stands for infinity
)
# What Python sets between runs. aims.py explains the last four.
TUNING = record(
    temperature=REAL,  # of the annealing
    unit=REAL,  # the instance's local scale of time
    exchanges=REAL,  # their number for each round
    time_penalty=REAL,  # for each unit of time beyond the endurance
    load_penalty=REAL,  # for a whole load too much
    tolerated=REAL,  # how many trips may break a limit without the penalties rising
    mending=REAL,  # the share of rounds that start at a broken trip
    price=REAL,  # of all the worth, as time. Unless 0, tasks are optional and `target` is a limit
    target=REAL,  # the finish beyond which a drone pays for overtime
    floor=REAL,  # the least target
    margin=REAL,  # the share by which the target lies below the best makespan
    steepness=REAL,  # the penalty for each unit of the first overtime
)
TALLY = record(
    round=INDEX,  # its number, which stamps the records that it logs
    free=INDEX,  # the first free trip record
    first_free=INDEX,  # the same when the round began
    removed=INDEX,  # the number of tasks in `pending`
    late=INDEX,  # the number of trips beyond the endurance
    overloaded=INDEX,  # the number of trips beyond a limit on their load
    overbooked=INDEX,  # the number of drones with too many trips
    overdue=INDEX,  # with a price, the number of drones that finish after the target
    placed=INDEX,  # with a price, the number of tasks in trips
    search=INDEX,  # the number of the last search on the roads
    since_saved=INDEX,  # the moves tried since the best plan was saved
    saved=INDEX,  # whether one has been
    cursor=INDEX,  # the task at which the last move began
    total=REAL,  # the time of all drones
    best=REAL,  # the objective of the saved plan
    best_total=REAL,  # its total
    worth=REAL,  # of the tasks in trips
    best_worth=REAL,  # in the saved plan
)
# The cheapest insertion so far.
CHOICE = record(
    how=INDEX,  # one of the ways in insertion.py
    at=INDEX,  # the node to follow, or for a new trip the trip to follow
    flipped=INDEX,  # the task's direction
    origin=INDEX,  # the pad to take off from, if one is chosen
    destination=INDEX,  # the depot to land at, likewise
    cost=REAL,  # time and penalties
)
# What one side of a junction asks of the pad there.
NEED = record(
    pad=INDEX,  # at the other end of its trip; NOWHERE if it is no trip
    count=INDEX,  # of the groups that this pad does not serve
)
# An end of a link that an exchange removes, with the stretch of trip that hangs on it.
CUT = record(
    end=INDEX,  # the end itself
    node=INDEX,  # its node
    place=INDEX,  # its place
    trip=INDEX,  # its trip
    leaving=INDEX,  # 1 if the drone leaves the node here
    across=INDEX,  # the cut at the far end of the stretch; NOWHERE if a pad is there
    seen=INDEX,  # whether a path has ended here
    inward=REAL,  # the time of the stretch, flown from this cut
    outward=REAL,  # and flown towards it
    load=REAL,  # the stretch's share of the capacity
    items=REAL,  # the stretch's share of max_waypoints
    visits=REAL,  # the stretch's share of max_visits
)
# A trip from pad to pad, as an exchange would leave it.
PATH = record(
    first=INDEX,  # its first cut; later, where it begins in `sequence`
    last=INDEX,  # its last cut; later, where it ends
    trip=INDEX,  # the trip that is to fly it
    reverse=INDEX,  # whether that flies it backwards
    ahead=REAL,  # its time
    behind=REAL,  # its time flown backwards
    load=REAL,  # its share of the capacity
    items=REAL,  # its share of max_waypoints
    visits=REAL,  # its share of max_visits
)


class Ways(NamedTuple):
    """What travel times are worked out from, when a formula will not do."""

    arc_starts: Array  # for each node of the roads, its first arc
    arcs: Array  # ARC
    guides: Array  # by node: no way is quicker than what it gains in any of these columns
    hub_starts: Array  # by side and place, where its label begins: the way in, then the way out
    hubs: Array  # HUB
    from_pads: Array  # road times by pad and place
    to_pads: Array  # road times by place and pad
    labels: Array  # LABEL for each node of the roads
    queue: Array  # QUEUED, as a heap
    walls: Array  # as in Airspace
    ring_starts: Array  # likewise
    ring_boxes: Array  # likewise
    corners: Array  # rows of a corner and the unit vectors to its two flanks
    corner_times: Array  # by kind, corner and corner
    seen: Array  # QUEUED: the corners in sight of a place


class FleetState(NamedTuple):
    """All that a run of the kernel reads and writes. Kernels call it `s`."""

    rules: Array  # one RULES
    tuning: Array  # one TUNING
    tally: Array  # one TALLY
    random: Row  # a SOURCE of random numbers
    kinds: Array  # KIND
    points: Array  # x and y of each place, for direct travel
    matrix: Array  # road times by place and place, if there are few
    slots: Array  # SLOT, as a hash table
    ferry_times: Array  # by kind, pad and pad
    ferry_counts: Array  # likewise
    near: Array  # for each place a row of NEIGHBOUR, nearest first
    near_depots: Array  # for each place a row of depots, nearest first
    serves: Array  # by group of tasks and pad; all serve group 0
    joined: Array  # by pad and pad, whether a trip may lead from one to the other
    needs: Array  # NEED for each side of a junction
    needed_groups: Array  # and its row of groups
    tasks: Array  # TASK for each node
    nodes: Array  # NODE
    trips: Array  # TRIP
    drones: Array  # DRONE
    prefixes: Array  # PREFIX for each node
    stale: Array  # for each trip, whether its prefixes are out of date
    node_log: Array  # the records that the round has changed, as they were
    trip_log: Array  # likewise
    drone_log: Array  # likewise
    logged: Array  # for each of those logs, the records' numbers
    log_sizes: Array  # and how many there are
    choice: Array  # one CHOICE
    pending: Array  # scratch: removed tasks, or other numbers
    sequence: Array  # scratch: the entry ends of trips
    keys: Array  # scratch: what `pending` is sorted by
    cuts: Array  # CUT
    paths: Array  # PATH
    best_nodes: Array  # the saved plan
    best_trips: Array  # likewise
    ways: Ways
    poses: Array  # with turns, POSE for each place; `points` and `matrix` then go by its spot
    known_links: Array  # KNOWN_LINK, as a hash table
    turns: TurnTables


@inlined
def node_of(end: int) -> int:
    return end >> 1


@inlined
def side_of(end: int) -> int:
    """0 for a task's tail, 1 for its head. A task that is entered at its head is flipped."""
    return end & 1


@inlined
def opposite(end: int) -> int:
    """The other end of the same task, or of the same link among the cuts."""
    return end ^ 1


@inlined
def is_leaving(s: FleetState, end: int) -> int:
    """1 if the drone leaves its node at this end, 0 if it enters."""
    return side_of(end) ^ s.nodes[node_of(end)].flipped
