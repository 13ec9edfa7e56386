"""Ways to damage an input. Each takes a `Random`, so that a seed gives the same input again."""

import io
import json
import re
import zipfile

_NUMBERS = [
    *("0", "1", "2", "-1", "0.5", "-0", "1e-9", "1e9", "1e-150", "1e149", "1e-299", "1e299"),
    *("1e999", "1e-999", "9" * 30, "9" * 400, "9" * 5000, "nan", "inf", "1/0", "9^9^9^9", "0,5"),
]
_STRAYS = [
    *"\"'<>[]{}():;,=!-+*/^%\\&|#@$._?\t\n\r\0 09eAtλµ²⁻٣①İß\u2028\ufeff\U0001d7d8",
    *("\n\n", "..", " h", " FIT", "exp(", "log(", "min(", " not ", " and ", "To"),
    *_NUMBERS,
]
_VALUES = [None, True, False, -1, 0, 3, 0.5, 1e308, 10**30, "", " ", "x", [], {}, [[]], {"a": {}}]


def text(whole, chance):
    """Cut short, with pieces lost, repeated or moved, and with stray signs and extreme numbers."""
    for _ in range(chance.choice([1, 1, 2, 4])):
        whole = chance.choice([_spliced, _spliced, _reworded, _renumbered, _relined])(whole, chance)
    return whole


def _spliced(whole, chance):
    start, other = (chance.randint(0, len(whole)) for _ in range(2))
    end = start + chance.choice([0, 0, 1, 1, 1, 2, 5, 30, len(whole)])
    patch = chance.choice(["", *chance.choices(_STRAYS, k=2), whole[other : other + 12]])
    return whole[:start] + patch + whole[end:]


def _swapped(pattern, choices, whole, chance):
    if not (found := list(re.finditer(pattern, whole))):
        return _spliced(whole, chance)
    start, end = chance.choice(found).span()
    return whole[:start] + chance.choice(choices) + whole[end:]


def _reworded(whole, chance):
    return _swapped(r"\w+", ["", "t", *re.findall(r"\w+", whole)], whole, chance)


def _renumbered(whole, chance):
    return _swapped(r"\d[\d.]*(e-?\d+)?", _NUMBERS, whole, chance)


def _relined(whole, chance):
    return _swapped(r".*\n", ["", *whole.splitlines(keepends=True)], whole, chance)


def data(whole, chance):
    at = chance.randrange(len(whole))
    return whole[:at] + chance.randbytes(2) + whole[at + chance.choice([2, 2, 2, len(whole)]) :]


def _places(value):
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _places(value[key])


def tree(whole, chance):
    """A changed copy that is still JSON, and so gets past the first line of defence."""
    root = json.loads(json.dumps(whole))
    for _ in range(chance.choice([1, 1, 2, 3])):
        if not (places := list(_places(root))):
            break
        (parent, key), (donor, given) = chance.choices(places, k=2)
        value, way = parent[key], chance.randrange(8)
        if way == 0:
            del parent[key]
        elif way == 1 and isinstance(parent, list):
            parent.append(json.loads(json.dumps(value)))
        elif way == 1:
            parent[text(key, chance)] = parent.pop(key)
        elif way > 3 and isinstance(value, str):
            parent[key] = text(value, chance)
        else:
            other = donor[given] if way == 2 else chance.choice(_VALUES + _NUMBERS)
            parent[key] = json.loads(json.dumps(other))
    return root


def document(whole, chance):
    """The text of a JSON file."""
    if chance.random() < 0.2:
        return text(whole, chance)
    return json.dumps(tree(json.loads(whole), chance), ensure_ascii=False)


def archive(whole, chance):
    """A zip file, damaged as it is or within one part."""
    if chance.random() < 0.3:
        return data(whole, chance)
    with zipfile.ZipFile(io.BytesIO(whole)) as old, zipfile.ZipFile(io.BytesIO(), "w") as new:
        chosen, packed = chance.choice(old.namelist()), new.fp
        for name in old.namelist():
            part = old.read(name)
            if name == chosen:
                part = text(part.decode("latin-1"), chance).encode("latin-1", "replace")
            new.writestr(name, part)
    return packed.getvalue()
