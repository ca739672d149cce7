"""The limits on a search's population."""

from ecip.errors import InputError, check_count
from ecip.model.arrays import MAX_VALUES

MAX_POPULATION = 10_000


def check_population(size: int, low: int = 1, genes: int = 1) -> None:
    """A constructor checks `size`; once the problem is known, so are its `genes`."""
    check_count("population", size, low, MAX_POPULATION)
    if size * genes > MAX_VALUES:
        raise InputError(
            f"a population of {size:,} with {genes:,} genes each is past the limit of "
            f"{MAX_VALUES:,} values"
        )
