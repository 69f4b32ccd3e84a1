"""Cyclic steel: rounded loops that harden, then lose strength as damage gathers."""

import math

# Elastic-plastic fibres in parallel (Iwan 1966), each as its share of the stiffness and its yield
# deformation. Once the steel has yielded, the early ones give way sooner: the Bauschinger effect.
_SHARES = (0.11, 0.11, 0.12, 0.13, 0.13, 0.12, 0.10, 0.07, 0.047, 0.028, 0.017, 0.010)
_VIRGIN = (0.72, 0.80, 0.86, 0.92, 0.97, 1.02, 1.08, 1.16, 1.30, 1.60, 2.10, 3.10)
_WORKED = (0.34, 0.49, 0.64, 0.79, 0.94, 1.10, 1.29, 1.54, 1.87, 2.30, 2.90, 3.90)
_ELASTIC_SHARE = 1 - sum(_SHARES)


class CyclicSteel:
    """A force for each deformation in turn. `strength` is about the force at which it has fully yielded."""

    def __init__(
        self, stiffness: float, strength: float, buckles_at: float = 5.0, hardening: float = 0.0
    ) -> None:
        """Strength falls in cycles that near `buckles_at` times the yield deformation.

        `hardening` is a further share of the stiffness that never yields, as in a plate that stretches.
        """
        self._hardening = hardening
        self._stiffness, self._yield, self._buckles_at = stiffness, strength / stiffness, buckles_at
        self._fibres = [0.0] * len(_SHARES)
        self._deformation = self._worked = self._damage = 0.0
        self._broken_direction = 0.0
        self._elastic = 0.0

    def fracture(self, direction: float) -> None:
        """Lose most of the strength in one direction, and some in the other."""
        self._broken_direction = direction

    def force(self, deformation: float) -> float:
        """Move to `deformation`; steps should be small beside the yield deformation."""
        ductility = deformation / self._yield
        step, self._deformation = ductility - self._deformation, ductility
        rounding = 1 - math.exp(-self._worked / 2.5)
        size = (1 + 0.16 * (1 - math.exp(-self._worked / 25))) * (0.3 + 0.7 * math.exp(-self._damage))
        positive_strength = size * (
            1 if not self._broken_direction else 0.2 if self._broken_direction > 0 else 0.7
        )
        negative_strength = size * (
            1 if not self._broken_direction else 0.2 if self._broken_direction < 0 else 0.7
        )
        total = 0.0
        for i, share in enumerate(_SHARES):
            limit = _VIRGIN[i] + (_WORKED[i] - _VIRGIN[i]) * rounding
            self._fibres[i] = fibre = min(
                max(self._fibres[i] + step, -limit * negative_strength), limit * positive_strength
            )
            total += share * fibre
        total += _ELASTIC_SHARE * ductility
        plastic = abs(step - (total - self._elastic))
        self._elastic = total
        self._worked += plastic
        outward = max(ductility * math.copysign(1, step), 0.0) / self._buckles_at
        self._damage += plastic * (0.0004 * outward + 0.09 * max(outward - 0.8, 0.0) ** 0.7)
        total += self._hardening * (
            ductility * (0.2 if ductility * self._broken_direction > 0 else 1) - total
        )
        return total * self._yield * self._stiffness
