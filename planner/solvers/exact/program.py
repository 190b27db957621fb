"""Running the model: its size limit, its horizon, and the solver's findings as they come."""

import math
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from ortools.sat.python import cp_model

from planner.model import calendar
from planner.model.calendar import WEEK
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Plant
from planner.solvers.bound.linked import LinkedBound
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.bound.path_times import latest_ends_for
from planner.solvers.exact.model import Model
from planner.solvers.incumbent import Incumbent
from planner.solvers.monitor import all_cores
from planner.solvers.options import Options

_SECONDS_FOR_ANY = 20
_LEAST_WORKERS = 8  # fewer would leave out some of CP-SAT's strategies


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Offers each of the solver's solutions to the incumbent."""

    def __init__(self, model: Model, incumbent: Incumbent) -> None:
        super().__init__()
        self._model = model
        self._incumbent = incumbent

    def on_solution_callback(self) -> None:
        self._incumbent.offer(self._model.draft(self.value))


def find_any(incumbent: Incumbent) -> None:
    """Offer a first plan where no heuristic has found one. If there is none, nothing is offered."""
    instance = incumbent.instance
    bounds = instance.plant.specs[["fewest", "most"]].tolist()
    no_floors = [dict.fromkeys(range(fewest, most + 1), 0.0) for fewest, most in bounds]
    latest_ends, horizon = _horizons(instance, math.inf)
    model = Model(instance, latest_ends, horizon, [*no_floors])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = _SECONDS_FOR_ANY
    solver.parameters.num_workers = 1  # so that the plan is repeatable
    solver.parameters.stop_after_first_solution = True
    solver.parameters.catch_sigint_signal = False
    solver.solve(model.program, _Reporter(model, incumbent))


def improve(
    incumbent: Incumbent, bounds: LowerBound | LinkedBound, options: Options, ceiling: float | None = None
) -> None:
    """Look for plans that cost at most `ceiling`. The incumbent's plan, if it has one, is the start and the ceiling."""
    if incumbent.optimal:
        return
    instance = incumbent.instance
    monitor = incumbent.monitor
    limit = options.time_limit(len(instance.operations))
    latest_ends, horizon = _horizons(instance, incumbent.cost if ceiling is None else ceiling)
    floors = [bounds.curve(spec) for spec in range(len(instance.specs))]
    model = Model(instance, latest_ends, horizon, [*floors])
    if incumbent.draft is not None:
        model.hint(incumbent.draft)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.0, limit - incumbent.seconds)
    is_alone = monitor.cores == all_cores()
    solver.parameters.num_workers = max(_LEAST_WORKERS, monitor.cores) if is_alone else monitor.cores
    solver.parameters.random_seed = int(options.seed) % 2**31
    solver.parameters.absolute_gap_limit = 0.0
    if not instance.plant.machines.is_plain:  # probing every stretch of the calendar takes longer than the search
        solver.parameters.cp_model_probing_level = 0
    solver.parameters.catch_sigint_signal = False
    # CP-SAT rounds the objective's coefficients, so its bound is trusted to a millionth.
    solver.best_bound_callback = lambda bound: incumbent.prove(min(bound * (1 - 1e-6), incumbent.cost))
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model.program, _Reporter(model, incumbent))
        try:
            while not (wait([running], 0.05).done or monitor.stopped or incumbent.optimal):
                monitor.progress = incumbent.seconds / limit
        finally:
            while not wait([running], 0.01).done:
                solver.stop_search()
    if running.result() == cp_model.OPTIMAL:
        incumbent.prove(incumbent.cost)


def _horizons(instance: Instance, ceiling: float) -> tuple[np.ndarray, int]:
    """Return for each order a time by which it ends, and one by which all tasks do, in some optimal plan."""
    plant = instance.plant
    problem = instance.problem
    tick = instance.tick
    orders = plant.orders
    specs = plant.specs[plant.orders["spec"]]
    calm = _calm_from(instance)
    # From then on work never stops, except that a task may wait up to a week for a shift that is long enough.
    waiting = WEEK // tick if problem.shifts else 0
    stretch = _most_stretch(problem)
    weeks_per_block = 5 if stretch > 1 else 2  # one for each task, and one more for each task or run that may pause
    weeks_per_maintenance = 2 if stretch > 1 else 1
    runs = (
        max(problem.run_minutes([operation], machine) for machine in problem.able_machines(operation))
        for operation in problem.operations
    )
    setups = specs["setup"].clip(plant.modes["setup"].max(initial=0))
    tasks = stretch * (setups + plant.changeovers.max() + specs["maintenance"]) + weeks_per_block * waiting
    waits = np.zeros(len(orders), np.int64)
    np.maximum.at(waits, plant.links["after"], plant.links["lag"])
    one_by_one = calm + stretch * sum(runs) // tick + int(tasks.sum() + waits.sum())
    affordable = _affordable_ends(plant, ceiling)
    latest = np.floor(np.minimum(affordable + 1e-6, min(one_by_one, instance.longest_horizon))).astype(np.int64)
    longest_maintenance = stretch * int(specs["maintenance"].max()) + weeks_per_maintenance * waiting
    last_tasks = min(len(orders), len(instance.machines)) * longest_maintenance
    return latest, min(max(int(latest.max()), calm) + last_tasks, instance.longest_horizon)


def _calm_from(instance: Instance) -> int:
    """Return a tick by which all orders are released, and all downtime, special days and fixed work are over."""
    plant = instance.plant
    problem = instance.problem
    tick = instance.tick
    special_days = [*problem.holidays, *(shift.day for shift in problem.shifts if shift.day)]
    ends = [int(plant.orders["release"].max()), *plant.machines.downtime[:, 1].tolist()]
    ends += [((day - problem.start.date()).days + 2) * DAY // tick for day in special_days]
    ends += [task.end // tick for task in instance.remaining.booked]
    ends += [problem.minute_at(absence.end) // tick + 1 for absence in problem.absences]
    ends += plant.settled_holds["until"].tolist()
    return int(max(ends))


def _affordable_ends(plant: Plant, ceiling: float) -> np.ndarray:
    """Return for each order the end past which tardiness alone would lift a plan's cost above `ceiling`."""
    fewest = plant.specs["fewest"]
    machines = fewest.max() if plant.shares_machines else fewest.sum()
    spare = ceiling * (1 + 1e-9) - plant.block_cost * fewest.sum() - plant.machine_cost * machines
    rows = plant.deliveries if plant.is_linked else plant.orders
    weights = rows["weight"] if plant.is_linked else rows["weight"] * rows["lots"]
    ends = np.asarray(rows["due"] + np.divide(spare, weights, np.full(len(rows), np.inf), where=weights > 0))
    return latest_ends_for(plant, ends)[0] if plant.is_linked else ends


def _most_stretch(problem: Problem) -> int:
    """Return a factor such that work that pauses lasts at most so many times as long, and a week more."""
    operators = (None, *problem.available)
    weeks = [calendar.ordinary_weeks(calendar.shifts_of(problem, operator)) for operator in operators]
    least = min(sum(end - begin for begin, end in periods) for periods in weeks if periods)
    return -(-4 * WEEK // least) if problem.has_pauses and problem.shifts else 1
