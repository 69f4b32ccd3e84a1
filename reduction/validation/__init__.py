"""Computed beside published, for every study. A new check is one function in its study's entry."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from reduction.validation import coped, eight_bolt, extended, flush, readings, shear_plate
from reduction.validation.check import PublishedCheck


class Publication(NamedTuple):
    credit: str
    checks: tuple[Callable[[], Iterable[PublishedCheck]], ...]

    def run(self) -> list[PublishedCheck]:
        return [check for make in self.checks for check in make()]


PUBLICATIONS = {
    "twelve-bolt": Publication(
        "T. A. Szabo, Development and Validation of a Twelve Bolt Extended Stiffened End-Plate Moment "
        "Connection, MS thesis, Virginia Tech, 2017",
        (extended.twelve_bolt,),
    ),
    "prequalified": Publication(
        "AISC Design Guides 4 (Murray and Sumner), 16 (Murray and Shoemaker) and 39 (Eatherton and Murray), "
        "as quoted by OpenConex",
        (extended.prequalified,),
    ),
    "flush": Publication(
        "D. M. Hendrick, A. R. Kukreti and T. M. Murray, Unification of Flush End-Plate Design Procedures, "
        "FSEL/MBMA 85-01, 1985",
        (flush.design_examples, flush.specimens, flush.comparison),
    ),
    "eight-bolt": Publication(
        "Inelastic Finite Element Analysis of Stiffened End-Plate Moment Connections, University of Oklahoma "
        "(author and date unconfirmed)",
        (eight_bolt.design_example, eight_bolt.predicted_forces),
    ),
    "shear-end-plate": Publication(
        "M. A. Hafez, End Plate Connections for Steel Beams, M.A.Sc. thesis, University of Windsor, 1982",
        (readings.moments, shear_plate.contact, shear_plate.curves, shear_plate.design_example),
    ),
    "coped-web": Publication(
        "H. J. Wilson, Beam Web Connections with Coped Top Flanges, M.Eng. thesis, University of Toronto; "
        "tests by Yura, Birkemoe and Ricles, 1980",
        (coped.worked_examples, coped.tests, coped.coefficients),
    ),
}
