"""Storm's sparse engine with its default settings: storm.py MODEL CONSTANTS [QUERY…]."""

import json
import resource
import signal
import sys
import time
from importlib import import_module

PATIENCE_SECONDS = 240


def main(path: str, constants: str, *queries: str) -> None:
    stormpy = import_module("stormpy")  # It has no type hints.
    signal.alarm(PATIENCE_SECONDS)
    answer: dict[str, object] = {"idle_maxrss": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss}
    start = time.perf_counter()
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    properties = stormpy.parse_properties(";".join(queries), program) if queries else []
    program, properties = stormpy.instantiate_constants(program, constants, properties)
    if queries:
        chain = stormpy.build_model(program, properties)
        results = [
            stormpy.model_checking(chain, one, only_initial_states=True) for one in properties
        ]
        values = [result.get_value(chain.initial_states[0]) for result in results]
        answer |= {"value": values[0], "values": values}
    else:
        # Like `info`, it builds no rewards and no labels.
        chain = stormpy.build_model(program, options=stormpy.BuilderOptions())
        answer |= {"states": chain.nr_states, "transitions": chain.nr_transitions}
    print(json.dumps(answer | {"seconds": time.perf_counter() - start}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
