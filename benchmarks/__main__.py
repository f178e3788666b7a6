"""python -m benchmarks [NAME ...]"""

import sys

from benchmarks import (
    cases,
    floor,
    general,
    hours,
    nights,
    page,
    peer,
    remedies,
    solver,
    steps,
    store,
)

ALL = {
    "postgres": lambda: store.whole_command("postgres"),
    "sqlite": lambda: store.whole_command("sqlite"),
    "mysql": lambda: store.whole_command("mysql"),
    "year": store.a_year_of_plans,
    "page": page.against_a_small_plan,
    "textbook": solver.against_textbook,
    "cpsat": solver.against_cpsat,
    "scale": solver.ten_times_the_size,
    "general": general.against_exact_path,
    "steps": steps.against_one_slot,
    "hours": hours.against_shared_hours,
    "hours-proofs": hours.proofs,
    "peer": peer.on_shop_lists,
    "peer-long": peer.on_long_lists,
    "priorities": solver.with_priorities_and_yesterday,
    "remedies": remedies.against_solving,
    "lateness": cases.maximum_lateness,
    "late-jobs": cases.late_jobs,
    "nights": nights.against_the_plain_list,
    "floor": floor.against_dispatching_rules,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(ALL):
        sys.exit(f"No benchmark {', '.join(unknown)}; there are {', '.join(ALL)}.")
    for name in sys.argv[1:] or ALL:
        for line in ALL[name]():
            print(f"{name:<10} {line}", flush=True)
