"""Wrong values, put into a vehicle file's tables."""

import copy

REMOVED = object()
JUNK = [REMOVED, 0, -1, 3, 1e300, 10**400, float("nan"), True, "", "low", "\0", [], [[]], [1, 2], {}, {"name": 1}, [{}]]


def places(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for step, child in children:
        yield (*path, step)
        yield from places(child, (*path, step))


def damaged(sound, damage):
    table = copy.deepcopy(sound)
    # Later and deeper places first, so that each one is still where it was.
    for path, junk in sorted(dict(damage).items(), key=lambda item: item[0], reverse=True):
        parent = table
        for step in path[:-1]:
            parent = parent[step]
        if junk is REMOVED:
            del parent[path[-1]]
        else:
            parent[path[-1]] = copy.deepcopy(junk)
    return table
