"""Numbers of any length, from the command's text and for people."""

import decimal
from fractions import Fraction

# No setting of Python's limit on digits refuses a number this short.
SHORT = 640

GLANCE_BITS = 40
"""People cannot tell the size of a fraction whose denominator is longer."""

ROUNDING = decimal.Context(prec=15, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


class Ratio(Fraction):
    """A Fraction that, if it is long, prints its decimal value first."""

    __slots__ = ()

    def __repr__(self) -> str:
        return self._spelled("Fraction({}, {})")

    def __str__(self) -> str:
        return self._spelled("{}" if self.denominator == 1 else "{}/{}")

    def _spelled(self, form: str) -> str:
        is_printable = max(self.numerator.bit_length(), self.denominator.bit_length()) < 3 * SHORT
        if is_printable and self.denominator.bit_length() <= GLANCE_BITS:
            return form.format(self.numerator, self.denominator)
        value = ROUNDING.normalize(ROUNDING.divide(self.numerator, self.denominator))
        return f"{value:g} ({form.format(self.numerator, self.denominator) if is_printable else 'a longer Fraction'})"


def parse_fraction(text: str) -> Fraction:
    number = parse_number(text)
    return number if isinstance(number, Ratio) else Ratio(number)


def parse_number(text: str) -> int | Fraction:
    if "e" in text or "." in text:
        # It was rounded, but may be beyond the range of a float.
        return Ratio(text)
    numerator, _, denominator = text.partition("/")
    return Ratio(parse_integer(numerator), parse_integer(denominator)) if denominator else parse_integer(numerator)


def parse_integer(digits: str) -> int:
    """Like int, which refuses long numbers and takes quadratic time on them."""
    if len(digits) <= SHORT:
        return int(digits)
    if digits.startswith("-"):
        return -parse_integer(digits[1:])
    half = len(digits) // 2
    scale: int = 10**half
    return parse_integer(digits[:-half]) * scale + parse_integer(digits[-half:])
