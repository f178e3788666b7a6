"""The decoder: when a step is ready, and where it fits. Every search gets its times here.

An operation holds its machine from start to end, and pauses for stops. So a machine's free
intervals are kept in its working time, in which they run across the stops.
"""

from bisect import bisect_right
from typing import NamedTuple

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.model.compiled import insert_at, kernel
from airflow_j2.scheduling.model.setup_times import UNKNOWN, SetupTimes, setup_time
from airflow_j2.scheduling.model.working_time import Calendars, end_at, end_off_machine, to_working

# Later than any due slot plus any lateness, and a few of these still add up within 64 bits.
NEVER = 1 << 60
ANY_MACHINE = -1  # as a step's choice of machine: the decoder picks a member of its group
NONE = -1  # as a step


class Lists(NamedTuple):
    """Many lists in one array: list i is `values[first[i]:first[i + 1]]`."""

    first: Ints
    values: Ints


class Model(NamedTuple):
    """A `Problem` as kernels read it. In a *mirrored* model, time and the arcs run backwards."""

    place: Ints  # per step
    length: Ints
    release: Ints
    family: Ints
    predecessors: Lists
    members: Lists  # per machine or group: its machines
    calendars: Calendars
    occupied: Calendars  # per machine, in its working time: slots that no operation may span
    setups: SetupTimes
    initial_family: Ints  # per machine
    initially_free: Ints  # per machine, in its working time


class Plan(NamedTuple):
    """Per step."""

    machine: Ints  # or ELSEWHERE or WAIT
    end: Ints
    setup: Ints  # working slots just before it


class Timelines(NamedTuple):
    """What the machines are booked for, in their working times."""

    free_at: Ints  # per machine: the end of its last operation
    family: Ints  # and that operation's family
    first_gap: Ints  # its idle intervals before then, in the order of time
    past_gap: Ints
    gap_start: Ints  # per gap
    gap_end: Ints  # when the next operation starts, so that its setup lies within the gap
    gap_family: Ints  # of the operation before it
    gap_next: Ints  # the operation after it
    # A long plan collects thousands of gaps that are too short for anything. An operation looks at
    # this many from its earliest start and then at the last so many, which keeps a pass linear.
    gaps_searched: int


@kernel
def ready_time(model: Model, plan: Plan, step: int) -> int:
    """When the step has its material, and all its predecessors have ended."""
    ready, (first, predecessors) = model.release[step], model.predecessors
    for arc in range(first[step], first[step + 1]):
        if plan.end[predecessors[arc]] > ready:
            ready = plan.end[predecessors[arc]]
    return ready


@kernel
def earliest_start(model: Model, machine: int, step: int, ready: int, set_up_at: int) -> int:
    """In working time: after the job and the machine are both ready, and clear of fixed work."""
    start, occupied = ready if ready > set_up_at else set_up_at, model.occupied
    first, past = occupied.first[machine], occupied.past[machine]
    if first < past and start < occupied.end[past - 1]:
        for window in range(bisect_right(occupied.end, start, first, past), past):
            if start + model.length[step] <= occupied.start[window]:
                break
            start = occupied.end[window]
    return start


@kernel
def setup_after(model: Model, machine: int, before: int, step: int) -> int:
    """The step's setup if it follows the step `before` on the machine, or is the first there."""
    family = model.initial_family[machine] if before == NONE else model.family[before]
    return setup_time(model.setups, machine, family, model.family[step])


@kernel
def end_after(model: Model, machine: int, step: int, ready: int, before: int, free_at: int) -> int:
    """The step's end if it directly follows the step `before`, which ends at `free_at`."""
    calendars, length = model.calendars, model.length[step]
    if machine < 0:
        return end_off_machine(calendars, machine, ready, length)
    free = model.initially_free[machine]
    if before != NONE:
        free = to_working(calendars, machine, free_at)
    if model.family[step] != UNKNOWN:
        free += setup_after(model, machine, before, step)
    start = earliest_start(model, machine, step, to_working(calendars, machine, ready), free)
    return end_at(calendars, machine, start + length)


@kernel
def _first_fit(
    model: Model, timelines: Timelines, machine: int, step: int, ready: int
) -> tuple[int, int, int]:
    """The first gap that holds the operation with its setup and the next one's, or else the end.

    Returns the gap, the operation's start in working time, and its setup.
    """
    length, family = model.length[step], model.family[step]
    ready = to_working(model.calendars, machine, ready)
    first, past, ends = timelines.first_gap[machine], timelines.past_gap[machine], timelines.gap_end
    if first < past and ready + length <= ends[past - 1]:
        gap = bisect_right(ends, ready + length - 1, first, past)
        skip_at = gap + timelines.gaps_searched
        while gap < past:
            since = timelines.gap_start[gap]
            if since + length <= ends[gap]:
                setup = setup_time(model.setups, machine, timelines.gap_family[gap], family)
                start = earliest_start(model, machine, step, ready, since + setup)
                next_setup = setup_after(model, machine, step, timelines.gap_next[gap])
                if start + length + next_setup <= ends[gap]:
                    return gap, start, setup
            gap += 1
            if gap == skip_at:
                gap = max(gap, past - timelines.gaps_searched)
    setup = 0
    if family != UNKNOWN:
        setup = setup_time(model.setups, machine, timelines.family[machine], family)
    return (
        past,
        earliest_start(model, machine, step, ready, timelines.free_at[machine] + setup),
        setup,
    )


@kernel
def _best_member(model: Model, timelines: Timelines, step: int, ready: int) -> int:
    """The machine on which the step ends first, counting a setup twice as it also costs capacity.

    Of equal ones the last to fall free, which leaves the others for work that is ready sooner.
    """
    (first, members), group = model.members, model.place[step]
    best, least = 0, (2 * NEVER, 0)
    for index in range(first[group], first[group + 1]):
        machine = members[index]
        _, start, setup = _first_fit(model, timelines, machine, step, ready)
        end = end_at(model.calendars, machine, start + model.length[step])
        if (end + setup, start - timelines.free_at[machine]) < least:
            best, least = machine, (end + setup, start - timelines.free_at[machine])
    return best


@kernel
def place(
    model: Model, timelines: Timelines, plan: Plan, step: int, ready: int, choice: int
) -> None:
    """Books the step as early as it fits, on the machine of this choice if it is a group's."""
    machine, length = model.place[step], model.length[step]
    if machine < 0:
        plan.end[step] = end_off_machine(model.calendars, machine, ready, length)
        return
    if machine >= len(timelines.free_at):
        machine = _best_member(model, timelines, step, ready) if choice == ANY_MACHINE else choice
    gap, start, plan.setup[step] = _first_fit(model, timelines, machine, step, ready)
    plan.machine[step], plan.end[step] = machine, end_at(model.calendars, machine, start + length)
    if gap == timelines.past_gap[machine]:
        since, family = timelines.free_at[machine], timelines.family[machine]
        timelines.free_at[machine], timelines.family[machine] = start + length, model.family[step]
    else:
        since, family = timelines.gap_start[gap], timelines.gap_family[gap]
        timelines.gap_start[gap], timelines.gap_family[gap] = start + length, model.family[step]
        following = timelines.gap_next[gap]
        plan.setup[following] = setup_after(model, machine, step, following)
    if since < start:
        size = timelines.past_gap[machine]
        insert_at(timelines.gap_start, gap, size, since)
        insert_at(timelines.gap_end, gap, size, start)
        insert_at(timelines.gap_family, gap, size, family)
        insert_at(timelines.gap_next, gap, size, step)
        timelines.past_gap[machine] = size + 1


@kernel
def decode(
    model: Model, timelines: Timelines, plan: Plan, order: Ints, choice: Ints, low: int, high: int
) -> None:
    """The serial schedule generation scheme, for the steps `order[low:high]`."""
    for position in range(low, high):
        step = order[position]
        place(model, timelines, plan, step, ready_time(model, plan, step), choice[step])


@kernel
def decode_in_sequence(
    model: Model, timelines: Timelines, plan: Plan, order: Ints, choice: Ints, low: int, high: int
) -> None:
    """The same, but no operation goes before an earlier one on the machine of its choice."""
    for position in range(low, high):
        step = order[position]
        ready, machine = ready_time(model, plan, step), choice[step]
        if machine >= 0:
            ready = max(ready, end_at(model.calendars, machine, timelines.free_at[machine]))
        place(model, timelines, plan, step, ready, machine)


@kernel
def rewind(model: Model, timelines: Timelines, plan: Plan, order: Ints, kept: int) -> None:
    """Leaves the machines booked up to the end of `order[:kept]`, which is in the order of time."""
    missing = len(timelines.free_at)
    for machine in range(missing):
        timelines.past_gap[machine] = timelines.first_gap[machine]
        timelines.free_at[machine] = model.initially_free[machine]
        timelines.family[machine] = model.initial_family[machine]
    while kept > 0 and missing > 0:
        kept -= 1
        step = order[kept]
        machine = plan.machine[step]
        if machine >= 0 and timelines.free_at[machine] == model.initially_free[machine]:
            timelines.free_at[machine] = to_working(model.calendars, machine, plan.end[step])
            timelines.family[machine] = model.family[step]
            missing -= 1


@kernel
def decode_alone(model: Model, plan: Plan, ready: Ints, order: Ints, low: int, high: int) -> None:
    """Each step's ready time and end if it never had to queue or to be set up for."""
    calendars, (first, members) = model.calendars, model.members
    for position in range(low, high):
        step = order[position]
        ready[step] = since = ready_time(model, plan, step)
        where, length, end = model.place[step], model.length[step], 2 * NEVER
        if where < 0:
            end = end_off_machine(calendars, where, since, length)
        else:
            for index in range(first[where], first[where + 1]):
                machine = members[index]
                working = to_working(calendars, machine, since)
                start = earliest_start(model, machine, step, working, working)
                end = min(end, end_at(calendars, machine, start + length))
        plan.end[step] = end


@kernel
def longest_paths(model: Model, plan: Plan, weight: Ints, order: Ints, low: int, high: int) -> None:
    """The same with these weights for lengths, whatever the place and its stops."""
    for position in range(low, high):
        step = order[position]
        plan.end[step] = ready_time(model, plan, step) + weight[step]
