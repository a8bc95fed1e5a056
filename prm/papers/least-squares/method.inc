# Bacuta and Jacavage, "A nonconforming saddle point least squares approach for
# elliptic interface problems". The paper's error is weighted_flux in
# summary.json; each cycle is one of its levels.
subsection Boundary default
  set Value = 0
end
subsection Method
  set Name       = least squares
  set Convention = published
end
subsection Study
  set Type   = convergence
  set Cycles = 5
end
