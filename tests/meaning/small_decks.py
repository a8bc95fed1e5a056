"""Decks of blocks 10 x 10 x 10 with K = 100 and PORO = 0.2. Two in a row carry 500 under a unit drop."""
from reservoir import Grid, permeabilities

# The constant of Darcy's law in METRIC units, times 100 mD and 10 m.
TRANSMISSIBILITY = 8.52702


def deck(rest: str = "", shape: tuple[int, int, int] = (2, 1, 1), head: str = "METRIC", throw: float = 0) -> str:
    """The blocks beyond I = 1 lie deeper by the throw."""
    n = shape[0] * shape[1] * shape[2]
    grid = Grid(shape, lambda i, j, k, a, b: 10 * k + (throw if i > 0 else 0))
    return ("RUNSPEC\nDIMENS\n{} {} {} /\n".format(*shape) + f"{head}\nOIL\nWATER\nGRID\nINIT\n" + grid.text() +
            permeabilities(n, 100) + f"PORO\n{n}*0.2 /\n{rest}\n")


def flow_with(multiplier: float) -> float:
    return 1 / (0.002 + (1 / multiplier - 1) * 0.001) if multiplier else 0


REGIONS = "MULTNUM\n1 2 /\nFLUXNUM\n1 2 /\n"
# Each of these puts its multiplier between two blocks in a row.
MULTIPLIERS = [
    ("MULTX\n0.25 1 /", 0.25),
    ("FAULTS\nNORTHFAULT 1 1 1 1 1 1 X /\n/\nMULTFLT\nNORTHFAU 0.1 /\n/", 0.1),
    (REGIONS + "MULTREGT\n1 2 0 XYZ ALL M /\n/", 0),
    (REGIONS + "MULTREGT\n1 2 0.1 X ALL M /\n1 2 0.5 Z ALL M /\n/", 1),
    (REGIONS + "MULTREGT\n1 2 0.1 XYZ ALL M /\n1 2 0.5 XYZ ALL F /\n/", 0.5),
    ("EDIT\nEQUALS\nTRANX 0 1 1 1 1 1 1 /\n/", 0),
    ("MULTX\n0.5 1 /\nEDIT\nMULTIPLY\nTRANX 0.2 /\n/", 0.1),
    (f"MULTX\n0.5 1 /\nEDIT\nTRANX\n{0.3 * TRANSMISSIBILITY} 0 /", 0.3),
    (f"EDIT\nMAXVALUE\nTRANX {0.4 * TRANSMISSIBILITY} /\n/", 0.4),
    (f"MULTX\n0.1 1 /\nEDIT\nADD\nTRANX {0.5 * TRANSMISSIBILITY} 1 1 1 1 1 1 /\n/", 0.6),
    (f"EDIT\nTRANX\n{1.005 * TRANSMISSIBILITY} 0 /", 1),
]
