"""padmm certify"""


def certify() -> None:
    raise NotImplementedError
