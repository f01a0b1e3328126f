"""padmm hunt"""


def hunt() -> None:
    raise NotImplementedError
