"""The pivots of links. A link that is pinned at two places is there to move."""

from collections import Counter, defaultdict
from itertools import combinations

from geombal.importer.bodies import Bodies, by_body
from geombal.importer.coaxial_hardware import is_hardware
from geombal.importer.connections import is_close, stacks
from geombal_cad.joints.tolerances import NEAR, parallel


def find_hinges(bodies: Bodies) -> list[list[str]]:
    """For each pivot of a link, the parts on it. No drive is known yet, so this holds for any."""
    contacts = bodies.contacts()
    touching = by_body(contacts)
    fits = (c for c in contacts if is_close(c) or (c.kind == "holes" and c.length > -4 * NEAR))
    strung = {}
    for stack in stacks(fits):
        own = [b for b in stack.bodies if not is_hardware(bodies, b, stack.line, touching[b])]
        if len(own) > 1:
            strung[stack.line] = own
    # Two parts that share several lines are bolted.
    shared = Counter(pair for own in strung.values() for pair in combinations(sorted(own), 2))
    hinges = {
        line: own
        for line, own in strung.items()
        if any(shared[pair] == 1 for pair in combinations(sorted(own), 2))
    }
    lines = defaultdict(list)
    for line, own in hinges.items():
        for body in own:
            lines[body].append(line)
    pivots = [
        own
        for line, own in hinges.items()
        if any(o is not line and parallel(o.axis, line.axis) for body in own for o in lines[body])
    ]
    balls = [contact.parts for contact in contacts if contact.kind == "ball"]
    counts = Counter(body for pair in balls for body in pair)
    pivots += [list(pair) for pair in balls if counts[pair[1]] > 1]
    pins = (one.slots[0][0] for one in bodies.connections() if len(one.slots) == 1 and not one.pins)
    return pivots + [
        list(c.parts) for c in pins if not is_hardware(bodies, c.parts[0], c, touching[c.parts[0]])
    ]
