"""padmm errata"""


def errata() -> None:
    raise NotImplementedError
