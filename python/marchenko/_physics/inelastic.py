"""The energy at which two light nuclei can first do more than scatter."""

from itertools import combinations_with_replacement

from marchenko._physics.collision import Collision
from marchenko._physics.particles import particle_named

# All that are stable against particles up to A = 8. None has an excited state below its own
# breakup, except those of A = 7 and 8, which so must not be among the colliding.
_PARTNERS = ("n", "p", "d", "t", "3He", "alpha", "6He", "6Li")
_FRAGMENTS = (*_PARTNERS, "7Li", "7Be", "8He", "8Li", "8B")
_HEAVIEST = 8  # Nucleons in all, beyond which more fragments would have to be listed.
_NUCLEON_MASS = 935.0  # MeV, near enough to count them.


def inelastic_threshold(collision: Collision) -> float | None:
    """As T_lab in MeV, and 0 if a channel is open at rest. None unless both are named and light.

    Capture into a photon is left out, as it takes no flux to speak of.
    """
    known = {name: own for name in _FRAGMENTS if (own := particle_named(name))}
    partners = {known[name].name: known[name] for name in _PARTNERS}
    if not {collision.beam, collision.target} <= set(partners):
        return None
    pair = [partners[str(name)] for name in (collision.beam, collision.target)]
    mass, charge = sum(own.mass for own in pair), sum(own.charge for own in pair)
    if (nucleons := round(mass / _NUCLEON_MASS)) > _HEAVIEST:
        return None
    exits = [
        sum(own.mass for own in parts)
        for count in (2, 3)
        for parts in combinations_with_replacement(known.values(), count)
        if sum(own.charge for own in parts) == charge
        and sum(round(own.mass / _NUCLEON_MASS) for own in parts) == nucleons
        and sorted(own.name for own in parts) != sorted(own.name for own in pair)
    ]
    return max(min(exits) - mass, 0) * mass / pair[1].mass if exits else None
