"""Greek letters by the names that people and LaTeX give them."""

import unicodedata


def spelt_out(letter: str) -> str:
    """`lambda` for λ, and `Lambda` for Λ."""
    word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return word.title() if letter.isupper() else word.lower()


LETTERS = {spelt_out(letter): letter for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"}
