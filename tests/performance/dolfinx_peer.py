"""DOLFINx (PETSc, hypre) on -div grad u = f, u = prod sin(pi x_i), unit square or cube, simplices.

Usage: dolfinx_peer.py METHOD DIM N DEGREE [PETSc options]      METHOD is eg, sipg or cg
Needs conda-forge's fenics-dolfinx (0.11). Enriched Galerkin is assembled block by block. Forms are compiled on a tiny
mesh first, and the mesh with its facets is not timed. The last line of the output has the figures as JSON.
"""
import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import petsc4py

petsc4py.init(sys.argv[:1] + sys.argv[5:])
import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from dolfinx.fem import petsc  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402
from ufl import avg, dot, dS, ds, dx, grad, jump  # noqa: E402

JIT = {"cffi_extra_compile_args": ["-O3", "-march=native"]}


def solver_options(method: str, dim: int) -> dict[str, Any]:
    """The fastest of the BoomerAMG settings tried, by time."""
    tuned = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4, "no_CF": True,
             "relax_type_down": "SOR/Jacobi", "relax_type_up": "backward-SOR/Jacobi",
             "strong_threshold": 0.7 if method == "sipg" else 0.5 if dim == 3 else 0.25, "agg_nl": int(dim == 3)}
    amg: dict[str, Any] = {"pc_type": "hypre",
                           **{"pc_hypre_boomeramg_" + key: value for key, value in tuned.items()}}
    if method == "eg":
        amg = {"pc_type": "fieldsplit", "pc_fieldsplit_type": "additive",
               **{f"fieldsplit_{block}_{key}": value for block in "01"
                  for key, value in dict(amg, ksp_type="preonly").items()}}
    return {"ksp_type": "cg", "ksp_rtol": 1e-8, "ksp_norm_type": "unpreconditioned", "ksp_max_it": 2000, **amg}


def run(method: str, dim: int, n: int, degree: int) -> dict[str, Any]:
    grid = (mesh.create_unit_square(MPI.COMM_WORLD, n, n, diagonal=mesh.DiagonalType.left) if dim == 2
            else mesh.create_unit_cube(MPI.COMM_WORLD, n, n, n))
    grid.topology.create_connectivity(dim - 1, dim)
    grid.topology.create_connectivity(dim, dim - 1)
    grid.topology.create_entity_permutations()
    x, normal = ufl.SpatialCoordinate(grid), ufl.FacetNormal(grid)
    exact = 1
    for i in range(dim):
        exact *= ufl.sin(ufl.pi * x[i])
    h = ufl.CellVolume(grid) / ufl.FacetArea(grid)
    hf, gamma = ufl.min_value(h("+"), h("-")), (4 if method == "eg" else 2) * degree * (degree + 1)
    sigma = gamma / hf * (dim**0.5 / hf if method == "eg" else 1)

    def block(u: ufl.Argument, v: ufl.Argument, u_jumps: bool, v_jumps: bool, u_varies: bool,
              v_varies: bool) -> ufl.Form:
        terms: list[tuple[bool, Callable[[], ufl.Form]]] = [
            (u_varies and v_varies, lambda: dot(grad(u), grad(v)) * dx),
            (u_jumps and v_jumps, lambda: sigma * jump(u) * jump(v) * dS),
            (u_varies and v_jumps, lambda: -dot(avg(grad(u)), jump(v, normal)) * dS),
            (v_varies and u_jumps, lambda: -dot(avg(grad(v)), jump(u, normal)) * dS),
            (u_varies, lambda: -dot(grad(u), normal) * v * ds), (v_varies, lambda: -dot(grad(v), normal) * u * ds)]
        return sum((term() for present, term in terms if present), gamma / h * u * v * ds)

    start = time.perf_counter()
    elements = {"eg": [("CG", degree), ("DG", 0)], "sipg": [("DG", degree)], "cg": [("CG", degree)]}[method]
    spaces = [fem.functionspace(grid, element) for element in elements]
    a = [[fem.form(block(ufl.TrialFunction(U), ufl.TestFunction(V), eu[0] == "DG", ev[0] == "DG", eu[1] > 0,
                         ev[1] > 0), jit_options=JIT)
          for U, eu in zip(spaces, elements)] for V, ev in zip(spaces, elements)]
    loads = [fem.form(dim * ufl.pi**2 * exact * ufl.TestFunction(V) * dx(degree=2 * degree), jit_options=JIT)
             for V in spaces]
    A = petsc.assemble_matrix(a, kind="nest") if method == "eg" else petsc.assemble_matrix(a[0][0])
    A.assemble()
    b = petsc.assemble_vector(loads, kind="nest") if method == "eg" else petsc.assemble_vector(loads[0])
    assembly = time.perf_counter() - start

    start = time.perf_counter()
    database = PETSc.Options()
    for key, value in solver_options(method, dim).items():
        if not database.hasName(key):
            database[key] = value
    ksp = PETSc.KSP().create(grid.comm)
    ksp.setOperators(A)
    ksp.setFromOptions()
    solution = b.duplicate()
    ksp.solve(b, solution)
    solve = time.perf_counter() - start
    if ksp.getConvergedReason() <= 0:
        sys.exit(f"no convergence: PETSc reason {ksp.getConvergedReason()}")

    parts = [fem.Function(V) for V in spaces]
    for part, vector in zip(parts, solution.getNestSubVecs() if method == "eg" else [solution]):
        part.x.array[:] = vector.array
    error = fem.assemble_scalar(fem.form((sum(parts) - exact) ** 2 * dx(degree=2 * degree + 4))) ** 0.5
    return {"dofs": b.getSize(), "iterations": ksp.getIterationNumber(), "l2_error": error,
            "assembly_s": round(assembly, 4), "setup_and_solve_s": round(solve, 4),
            "peak_rss_mb": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, 1)}


if __name__ == "__main__":
    if len(sys.argv) < 5 or sys.argv[1] not in ("eg", "sipg", "cg") or sys.argv[2] not in ("2", "3"):
        sys.exit(__doc__)
    run(sys.argv[1], int(sys.argv[2]), 4, int(sys.argv[4]))
    print(json.dumps(run(sys.argv[1], *map(int, sys.argv[2:5]))))
