"""Compiled loops over a chain in compressed sparse row (CSR) form. Each costs O(n + m).

`rows` has shape (n + 1,), and `targets` and `values` have shape (m,). The transitions out of a
state are at the positions from `rows[state]` up to `rows[state + 1]`. The caller allocates the
arrays that a loop fills.
"""

from relgui.model.arrays import Floats, Ints, Mask
from relgui.solve.sparse.compiling import Index, kernel


@kernel
def count_rows(sources: Ints, targets: Ints, values: Floats, rows: Ints) -> bool:
    """Fills `rows`. Returns whether the input is already sorted, with no loop or zero rate."""
    is_sorted, last = True, Index(0)
    for at in range(len(sources)):
        source = sources[at]
        counts = values[at] != 0 and source != targets[at]
        rows[source + Index(1)] += counts
        is_sorted &= counts and source >= last
        last = source
    for state in range(len(rows) - 1):
        rows[state + 1] += rows[state]
    return is_sorted


@kernel
def sort(
    sources: Ints, targets: Ints, values: Floats, free: Ints, ends: Ints, rates: Floats
) -> None:
    """Counting sort of the transitions by source. `free` starts as a copy of `rows`."""
    for at in range(len(sources)):
        source = sources[at]
        if values[at] != 0 and source != targets[at]:
            ends[free[source]], rates[free[source]] = targets[at], values[at]
            free[source] += 1


@kernel
def transpose(
    rows: Ints, targets: Ints, values: Floats, columns: Ints, sources: Ints, rates: Floats
) -> None:
    """Sorts the transitions by target. `columns` starts as n + 2 zeros."""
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
    copy: tuple[Ints, Ints, Floats],
    dropped: Floats,
) -> None:
    """Copies the rows of `states`. The rate to a state numbered -1 is added to `dropped`."""
    lengths, ends, rates = copy
    count = 0
    for state in states:
        row_number = numbers[state]
        before, lost = count, 0.0
        for at in range(rows[state], rows[state + Index(1)]):
            number = numbers[targets[at]]
            if number < 0:
                lost += values[at]
            elif number != row_number:
                ends[count], rates[count] = number, values[at]
                count += 1
        lengths[row_number + 1], dropped[row_number] = count - before, lost
    for row in range(len(lengths) - 1):
        lengths[row + 1] += lengths[row]


@kernel
def push(
    rows: Ints, targets: Ints, values: Floats, states: Ints, weights: Floats, into: Floats
) -> None:
    """into += weights·A[states], where `weights` has one entry for each of `states`."""
    for place, state in enumerate(states):
        weight = weights[place]
        if weight != 0:
            for at in range(rows[state], rows[state + Index(1)]):
                into[targets[at]] += weight * values[at]


@kernel
def pull(
    rows: Ints, targets: Ints, values: Floats, states: Ints, weights: Floats, into: Floats
) -> None:
    """into += A[states]·weights, where `into` has one entry for each of `states`."""
    for place, state in enumerate(states):
        total = 0.0
        for at in range(rows[state], rows[state + Index(1)]):
            total += values[at] * weights[targets[at]]
        into[place] += total


@kernel
def breadth_first_search(rows: Ints, targets: Ints, reached: Mask, queue: Ints, count: int) -> int:
    """Marks every state reachable from the first `count` in the queue. Returns the depth."""
    done, depth, level_end = 0, 0, count
    while done < count < len(reached):
        if done == level_end:
            depth, level_end = depth + 1, count
        state = queue[done]
        done += 1
        for at in range(rows[state], rows[state + Index(1)]):
            if not reached[targets[at]]:
                reached[targets[at]] = True
                queue[count] = targets[at]
                count += 1
    return depth + 1


@kernel
def label_strong_components(rows: Ints, targets: Ints, labels: Ints, scratch: Ints) -> int:
    """Labels the strongly connected components, so that no jump leads to a higher label.

    This is Tarjan's depth-first search in Pearce's form, with a single array. While a state is
    open, `labels` holds its lowest link. Once the state is closed, `labels` holds its component,
    counted down from n + 1. Returns the number of components.
    """
    size = len(labels)
    path, cursors, entered, waiting = scratch[0], scratch[1], scratch[2], scratch[3]
    opened, held, component = 0, 0, size + 1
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
                    labels[waiting[held]] = component
                labels[state] = component
                component, opened = component - 1, opened - 1
            top -= 1
    for state in range(size):
        labels[state] = size + 1 - labels[state]
    return size + 1 - component


@kernel
def mark_predecessors(rows: Ints, targets: Ints, labels: Ints, order: Ints, marked: Mask) -> None:
    """Marks each component that leads to a marked one. `order` lists the states by component."""
    for state in order:
        if not marked[labels[state]]:
            for at in range(rows[state], rows[state + Index(1)]):
                if marked[labels[targets[at]]]:
                    marked[labels[state]] = True
                    break


@kernel
def mark_open_components(rows: Ints, targets: Ints, labels: Ints, is_open: Mask) -> None:
    """Marks each strongly connected component that some transition leaves."""
    for state in range(len(labels)):
        if not is_open[labels[state]]:
            for at in range(rows[state], rows[state + 1]):
                if labels[targets[at]] != labels[state]:
                    is_open[labels[state]] = True
