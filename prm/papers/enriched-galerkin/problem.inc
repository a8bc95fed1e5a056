# The problem of Lee and Ghattas, "Interior over-stabilized enriched Galerkin
# methods for second order elliptic equations". Each table has kappa0 = 1 to 5
# and the degrees 1 and 2; choose with, for example,
#   --set "Problem/Constants=kappa0=3" --set "Method/Degree=2"
subsection Mesh
  set Subdivisions = 4
end
subsection Problem
  set Constants      = kappa0 = 1
  set Coefficient    = kappa0; 1
  set Exact solution = x * (1 - x) * sin(pi * y)
  set Exact gradient = (1 - 2 * x) * sin(pi * y); pi * x * (1 - x) * cos(pi * y)
  set Source         = (2 * kappa0 + pi^2 * x * (1 - x)) * sin(pi * y)
end
subsection Method
  set Name       = enriched galerkin
  set Convention = published
end
subsection Solver
  set Tolerance          = 1e-12
  set Maximum iterations = 20000
end
subsection Study
  set Type   = convergence
  set Cycles = 6
end
