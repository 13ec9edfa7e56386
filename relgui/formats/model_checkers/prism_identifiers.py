"""Names that PRISM and Storm accept: ASCII, unique, and none of their keywords."""

import re
import unicodedata

from relgui.model.expressions.greek import LETTERS

_KEYWORDS = frozenset(
    """A C E F G I P R S T U W X LRA Pmax Pmin Pmaxmax Pmaxmin Pminmax Pminmin Rmax Rmin Rmaxmax
    Rmaxmin Rminmax Rminmin atLeastOneOf atMostOneOf bool ceil clock const cos csg ctmc ctmdp
    deadlock double dtmc endinit endinvariant endmodule endobservables endplayer endrewards
    endsystem exactlyOneOf false filter floor formula func global init int invariant label log
    lts ma max mdp min mod module multi nondeterministic observable observables of player
    pomdp popta pow prob probabilistic pta rate rewards round sin smg stochastic
    system true""".split()  # noqa: SIM905
)
_SPELT = str.maketrans({letter: word for word, letter in LETTERS.items()} | {"%": "percent"})


def identifier(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).translate(_SPELT).encode("ascii", "ignore").decode()
    word = re.sub(r"\W+", "_", plain)
    word = word if re.match("[A-Za-z]", word) else f"x{word}"
    return f"{word}_" if word in _KEYWORDS else word


class Identifiers:
    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, name: str) -> str:
        word = stem = identifier(name)
        number = 1
        while word in self._taken:
            number += 1
            word = f"{stem}_{number}"
        self._taken.add(word)
        return word
