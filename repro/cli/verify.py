"""padmm verify"""


def verify() -> None:
    raise NotImplementedError
