import argparse
import sys

from . import against_storm, commands, editor, parameters, windows
from .models import SHARED, Selection
from .table import WrongAnswer, hardware, print_targets

# These have targets, and make up a run unless sections are named.
SECTIONS = {
    "states": against_storm.states,
    "probability": against_storm.probability,
    "stiff": against_storm.stiff,
    "unbounded": against_storm.unbounded,
    "file": against_storm.whole_file,
    "product": commands.product,
    "ranges": parameters.ranges,
    "sweeps": parameters.sweeps,
    "windows": windows.windows,
    "lens": editor.lens,
    "keystrokes": editor.keystrokes,
    "busy": editor.busy,
    "plain": against_storm.plain_bounds,
}
ON_REQUEST = {
    "envelopes": commands.envelopes,
    "relation": commands.relation,
    "everything": commands.everything,
    "claims": editor.claims,
    "growth": commands.growth,
}


def main() -> None:
    known = SECTIONS | ON_REQUEST
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument(
        "section",
        nargs="*",
        help=f"by default {', '.join(SECTIONS)}; on request {', '.join(ON_REQUEST)}; or all",
    )
    parser.add_argument("--model", default="", help="only models with this in their name")
    parser.add_argument(
        "--quick", action="store_true", help="leave out the rows that take Storm over 40 s"
    )
    parser.add_argument(
        "--tiny", action="store_true", help="use small models, to try the benchmark itself"
    )
    arguments = parser.parse_args()
    names = list(known) if arguments.section == ["all"] else arguments.section or list(SECTIONS)
    for name in set(names) - set(known):
        parser.error(f"there is no section {name}; the choices are {', '.join(known)}")
    if not SHARED.is_dir():
        parser.error(f"the models and reference values are missing from {SHARED}")
    print(hardware())
    selection, faults = Selection(arguments.model, arguments.quick, arguments.tiny), []
    for name in names:
        try:
            known[name](selection)
        except WrongAnswer as error:
            faults.append(f"wrong answer in `{name}`: {error}")
            print(f"\n{faults[-1]}", flush=True)
    print_targets()
    sys.exit("\n".join(faults) or None)


main()
