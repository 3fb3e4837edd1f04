"""The default method for drones that ride on trucks."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from arcwing.errors import InfeasibleError
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers.options import Options
from arcwing.solvers.tandem.exact import prove_if_quick
from arcwing.solvers.tandem.exact.packing import cannot_be_packed, packed_plan
from arcwing.solvers.tandem.search.annealing import UnplacedWorkError, anneal, limits_named
from arcwing.solvers.tandem.search.deadline import see_most
from arcwing.solvers.tandem.shortage import shortage
from arcwing.solvers.tandem.tasks import TandemGround


def solve(instance: Instance, options: Options) -> Plan:
    """Anneal, unless the instance is so small that proving the optimum is quicker."""
    if instance.deadline is not None:
        return see_most(instance, options)
    try:
        return prove_if_quick(instance, options) or anneal(instance, options)
    except UnplacedWorkError as failure:
        start = _pack(TandemGround(instance), failure)
    with suppress(UnplacedWorkError):
        return anneal(instance, replace(options, start=start))
    return start


def _pack(ground: TandemGround, failure: UnplacedWorkError) -> Plan:
    """Find a plan where the annealing has not, or prove that there is none, or else give up."""
    proof = shortage(ground)
    if not proof and (plan := packed_plan(ground)):
        return plan
    if not proof and cannot_be_packed(ground):
        proof = "no way of sharing it among the drones fits their batteries"
    if not proof:
        raise failure
    raise InfeasibleError(
        "it is proven that no plan of this instance does all the work with "
        f"{limits_named(ground.instance)}: {proof}; loosen the limits, or add drones or endurance",
        failure.lines,
        failure.stops,
    ) from None
