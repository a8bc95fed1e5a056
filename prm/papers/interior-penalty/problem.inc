# The problem of Ayuso de Dios, Holst, Zhu and Zikatanov, "Multilevel
# preconditioners for discontinuous Galerkin approximations of elliptic problems
# with jump coefficients". The tables have the levels 0 to 3 and eps = 1e-5 to
# 1e5; choose with, for example,
#   --set "Mesh/Refinements=3" --set "Problem/Constants=eps=1e2"
subsection Mesh
  set Lower corner = -1, -1
  set Subdivisions = 4
  set Diagonal     = rising
  set Refinements  = 2
end
subsection Problem
  set Constants   = eps = 1e-5
  set Coefficient = if(x * y > 0 && abs(x) < 0.5 && abs(y) < 0.5, 1, eps)
  set Source      = 1
end
subsection Boundary default
  set Value = 0
end
subsection Method
  set Name       = interior penalty
  set Convention = published
end
subsection Solver
  set Tolerance = 1e-7
end
