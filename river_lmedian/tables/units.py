"""Telling a unit of measurement from a word that stands where a number should."""

import re

_PREFIXED = "m s g l L V A W Wh VA VAr var Ah Hz Pa bar J N T B b bps mol S Sv Bq t cal ohm lx"
_OTHERS = """
    c f k h d hr min sec hour hours day days year years yr second seconds minute minutes
    in inch inches ft feet mi mile miles meter meters metre metres lb lbs oz gal mph kph kmh kt kts
    knots psi atm mb mmhg inhg rad deg degc degf degree degrees celsius fahrenheit kelvin
    ppm ppb ppt psu ntu rh ph db dba dbm rpm bpm lux volt volts amps watt watts hp ha cfs
    percent pct count counts pcs px usd eur gbp chf jpy unit units unitless rn
"""
_UNIT = re.compile(
    rf"[nuµμmcdhkKMG]?({'|'.join(_PREFIXED.split())})[23]?([ .*·].*)?"
    rf"|(?i:{'|'.join(_OTHERS.split())})([ _].*)?"
    r"|[(\[].*[)\]]"
    r"|(?![#<>\d]).*[°º%‰/²³^Ω$€£¥].*|1/[a-z]+"
)


def is_unit(text: str) -> bool:
    """Whether the text is a common unit, is in brackets, or has a sign that units have."""
    return (
        len(text) <= 30 and not re.fullmatch(r"\W*\d[\W\d]*", text) and bool(_UNIT.fullmatch(text))
    )
