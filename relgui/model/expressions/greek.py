"""Greek letters by the names that people and LaTeX give them."""

import unicodedata


def letter_name(letter: str) -> str:
    """Returns the name of a Greek letter: `lambda` for λ, and `Lambda` for Λ."""
    word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return word.title() if letter.isupper() else word.lower()


LETTERS = {letter_name(letter): letter for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"}
