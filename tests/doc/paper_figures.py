"""The figures of doc/reproduction.md and of the methods' pages that no C++ test asserts."""
from quoted import Row, check, check_rows, numbers, quote, run, same, same_iterations, study, table, text_of
from saltus_program import expect

PAGE = "doc/reproduction.md"


def lines_of(paper: str) -> list[list[str]]:
    """Each has a table, a case, a quantity, the published figure and an independent one."""
    return [line.split(",") for line in text_of(f"tests/papers/tables/{paper}.csv").splitlines()
            if line and not line.startswith("#")]


def published(paper: str, number: str) -> dict[tuple[str, str], float]:
    """A table, by case and quantity."""
    return {(line[1], line[2]): float(line[3]) for line in lines_of(paper) if line[0] == number and line[3]}


@check()
def enriched_misprint() -> None:
    printed, right = quote(PAGE, "one misprint (# for #)")
    same(printed, published("enriched-galerkin", "1")["k=2 alpha=1 kappa0=3 N=16", "l2_error"], "the misprint")
    cycle = run("prm/papers/enriched-galerkin/table-1.prm", "Method/Degree=2", "Problem/Constants=kappa0=3",
                "Mesh/Subdivisions=16")
    same(right, cycle["errors"]["l2"], "the error")


@check()
def penalty_outlier() -> None:
    level, eps, figure = quote(PAGE, "(level #, eps = #) comes out near #")
    cycle = run("prm/papers/interior-penalty/table-7.2.prm", f"Mesh/Refinements={level}",
                f"Problem/Constants=eps={eps}")
    same(figure, cycle["spectrum_crouzeix_raviart"]["effective_condition"][0], "K_1")


@check()
def weak_galerkin_digits() -> None:
    page = "doc/methods/weak-galerkin.md"
    same(quote(page, "the paper has # at N = 64")[0],
         next(figure for (case, quantity), figure in published("weak-galerkin", "5.5").items()
              if "N=64" in case and quantity.startswith("l2")), "the paper's error")
    figures = quote(page, "has the error # at N = # and # at N = #")
    for error, n in zip(figures[::2], figures[1::2]):
        cycle = run("prm/papers/weak-galerkin/example-5.1.prm", f"Mesh/Subdivisions={n}")
        same(error, cycle["errors"]["l2_projected"], f"the error at N = {n}")


@check_rows(PAGE, "| solver | Example 5.1 |", lambda row: "quick" if "," in row["solver"] else "full")
def weak_galerkin_solvers(row: Row) -> None:
    krylov, _, name = row["solver"].lower().partition(", ")
    settings = [f"Solver/Krylov method={krylov.removesuffix('(100)')}",
                f"Solver/Preconditioner={name.strip('`') or 'none'}"]
    for example in ("5.1", "5.2"):
        cycles = study(f"prm/papers/weak-galerkin/example-{example}-solvers.prm", *settings)["cycles"]
        for figure, cycle in zip(numbers(row[f"Example {example}"]), cycles, strict=True):
            # The page says that round-off moves those of BiCGStab by a fifth.
            same_iterations(figure, cycle["iterations"], f"Example {example}", 0.2 if krylov == "bicgstab" else 0.1)


@check()
def weak_galerkin_solvers_as_published() -> None:
    for row in table(PAGE, "| solver | Example 5.1 |"):
        quantity = row["solver"].lower().replace(", incomplete cholesky", "_ic") + "_iterations"
        for example, column in (("5.1", "published"), ("5.2", "published 4")):
            # The file has no figures for GMRES.
            if row[column] and "gmres" not in quantity:
                figures = numbers(row[f"Example {example}" if row[column] == "the same" else column])
                printed = [int(line[3]) for line in lines_of("weak-galerkin")
                           if f"example={example} k=0" in line[1] and line[2] == quantity]
                expect([int(figure) for figure in figures] == printed, f"{quantity}: {figures}, the paper {printed}")


@check()
def reconstructed_against_table_3() -> None:
    degree, least, most, *meshes = quote(PAGE, "from degree # on, its errors on Example 1 are # to # times those of "
                                               "Table 3, for 1/h = #, # and #")
    errors = published("reconstructed", "3")
    ratios = [run("prm/papers/reconstructed/example-1.prm", f"Method/Degree={m}", "Mesh/Refinements=0",
                  f"Mesh/Subdivisions={2 * int(n)}")["errors"][norm] / errors[f"m={m} 1/h={n}", f"{norm}_error"]
              for m in range(int(degree), 5) for n in meshes for norm in ("dg", "l2")]
    same(least, min(ratios), "the least ratio")
    same(most, max(ratios), "the largest ratio")


@check()
def least_squares_against_table_3() -> None:
    """tests/papers/least_squares.cc holds the program to the independent figures."""
    excess = [100 * (float(line[4]) / float(line[3]) - 1) for line in lines_of("least-squares")
              if line[0] == "3" and line[2] == "weighted_flux_error" and line[4] and "level=1" not in line[1]]
    least, most = quote(PAGE, "the errors are # to # % larger")
    same(least, min(excess), "the least excess")
    same(most, max(excess), "the largest excess")
