"""Compiled loops over a chain whose transitions are sorted by source.

Those of a state lie from `rows[state]` up to `rows[state + 1]`.
"""

from relgui.model.arrays import Floats, Ints, Mask
from relgui.solve.sparse.compiling import Index, kernel


@kernel
def count_rows(sources: Ints, targets: Ints, values: Floats, rows: Ints) -> bool:
    """Fills `rows`. Gives whether the transitions are sorted already, and all of them count."""
    tidy, last = True, Index(0)
    for at in range(len(sources)):
        source = sources[at]
        counts = values[at] != 0 and source != targets[at]
        rows[source + Index(1)] += counts
        tidy &= counts and source >= last
        last = source
    for state in range(len(rows) - 1):
        rows[state + 1] += rows[state]
    return tidy


@kernel
def sort(
    sources: Ints, targets: Ints, values: Floats, free: Ints, ends: Ints, rates: Floats
) -> None:
    """`free` starts as the beginning of each row."""
    for at in range(len(sources)):
        source = sources[at]
        if values[at] != 0 and source != targets[at]:
            ends[free[source]], rates[free[source]] = targets[at], values[at]
            free[source] += 1


@kernel
def transpose(
    rows: Ints, targets: Ints, values: Floats, columns: Ints, sources: Ints, rates: Floats
) -> None:
    """`columns` starts as zeros, and is one longer than `rows`."""
    for target in targets:
        columns[target + Index(2)] += 1
    for state in range(len(rows)):
        columns[state + 1] += columns[state]
    for state in range(len(rows) - 1):
        for at in range(rows[state], rows[state + 1]):
            place = columns[targets[at] + Index(1)]
            columns[targets[at] + Index(1)] += 1
            sources[place], rates[place] = state, values[at]


@kernel
def renumber(
    rows: Ints,
    targets: Ints,
    values: Floats,
    states: Ints,
    numbers: Ints,
    found: tuple[Ints, Ints, Floats],
    dropped: Floats,
) -> None:
    """Copies the rows of `states`. A jump to a state with no number adds to `dropped`."""
    lengths, ends, rates = found
    count = 0
    for state in states:
        own = numbers[state]
        before, lost = count, 0.0
        for at in range(rows[state], rows[state + Index(1)]):
            number = numbers[targets[at]]
            if number < 0:
                lost += values[at]
            elif number != own:
                ends[count], rates[count] = number, values[at]
                count += 1
        lengths[own + 1], dropped[own] = count - before, lost
    for row in range(len(lengths) - 1):
        lengths[row + 1] += lengths[row]


@kernel
def push(
    rows: Ints, targets: Ints, values: Floats, states: Ints, weights: Floats, into: Floats
) -> None:
    for place, state in enumerate(states):
        weight = weights[place]
        if weight != 0:
            for at in range(rows[state], rows[state + Index(1)]):
                into[targets[at]] += weight * values[at]


@kernel
def pull(
    rows: Ints, targets: Ints, values: Floats, states: Ints, weights: Floats, into: Floats
) -> None:
    for place, state in enumerate(states):
        total = 0.0
        for at in range(rows[state], rows[state + Index(1)]):
            total += values[at] * weights[targets[at]]
        into[place] += total


@kernel
def spread(rows: Ints, targets: Ints, found: Mask, queue: Ints, count: int) -> int:
    """Marks all that the first `count` states of the queue lead to. Gives the most jumps needed."""
    done, depth, level_end = 0, 0, count
    while done < count < len(found):
        if done == level_end:
            depth, level_end = depth + 1, count
        state = queue[done]
        done += 1
        for at in range(rows[state], rows[state + Index(1)]):
            if not found[targets[at]]:
                found[targets[at]] = True
                queue[count] = targets[at]
                count += 1
    return depth + 1


@kernel
def label_groups(rows: Ints, targets: Ints, labels: Ints, scratch: Ints) -> int:
    """Numbers the strongly connected groups, so that no jump leads to a higher number.

    This is Tarjan's search, with Pearce's single array: `labels` holds a state's lowest link while
    it is open, and its group, counted down from the number of states, once it is closed.
    """
    size = len(labels)
    path, cursors, entered, waiting = scratch[0], scratch[1], scratch[2], scratch[3]
    opened, held, group = 0, 0, size + 1
    for root in range(size):
        if labels[root]:
            continue
        top, opened = 0, opened + 1
        path[0], cursors[0], entered[0], labels[root] = root, rows[root], opened, opened
        while top >= 0:
            state, at = path[top], cursors[top]
            lowest, end = labels[state], rows[state + Index(1)]
            while at < end and labels[targets[at]]:
                lowest = min(lowest, labels[targets[at]])
                at += Index(1)
            labels[state], cursors[top] = lowest, at
            if at < end:
                top, opened, state = top + 1, opened + 1, targets[at]
                path[top], cursors[top], entered[top] = state, rows[state], opened
                labels[state] = opened
                continue
            if lowest < entered[top]:
                waiting[held] = state
                held += 1
            else:
                while held and labels[waiting[held - 1]] >= lowest:
                    held, opened = held - 1, opened - 1
                    labels[waiting[held]] = group
                labels[state] = group
                group, opened = group - 1, opened - 1
            top -= 1
    for state in range(size):
        labels[state] = size + 1 - labels[state]
    return size + 1 - group


@kernel
def mark_leaders(rows: Ints, targets: Ints, labels: Ints, order: Ints, marked: Mask) -> None:
    """Marks each group that leads to a marked one. `order` lists the states by group."""
    for state in order:
        if not marked[labels[state]]:
            for at in range(rows[state], rows[state + Index(1)]):
                if marked[labels[targets[at]]]:
                    marked[labels[state]] = True
                    break


@kernel
def mark_left(rows: Ints, targets: Ints, labels: Ints, left: Mask) -> None:
    """Marks each group that some jump leaves."""
    for state in range(len(labels)):
        if not left[labels[state]]:
            for at in range(rows[state], rows[state + 1]):
                if labels[targets[at]] != labels[state]:
                    left[labels[state]] = True
