from functools import lru_cache

from django.urls import reverse


@lru_cache(maxsize=4096)
def address_of(route: str, pk: int) -> str:
    """`reverse` for a route that takes one id. A page asks for the same few dozens of times."""
    return reverse(route, args=[pk])
