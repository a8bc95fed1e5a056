# Liu, Song and Zhou, "An over-penalized weak Galerkin method for second-order
# elliptic problems". The paper's errors are energy_projected and l2_projected
# in summary.json. Its tables vary the degree and beta0; choose with, for example,
#   --set "Method/Degree=0" --set "Method/Weak Galerkin/Penalty exponent=3"
subsection Mesh
  set Subdivisions = 4
end
subsection Method
  set Name       = weak galerkin
  set Convention = published
end
subsection Solver
  set Tolerance = 1e-13
end
subsection Study
  set Type   = convergence
  set Cycles = 5
end
