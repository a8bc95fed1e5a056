# Li, Liu and Yang, "Preconditioned nonsymmetric/symmetric discontinuous Galerkin
# method for elliptic problem with reconstructed discontinuous approximation".
# The paper's DG norm is dg in summary.json. Choose the case with, for example,
#   --set "Method/Degree=3" --set "Method/Reconstructed/Variant=nonsymmetric"
#   --set "Solver/Preconditioner=two-point direct"
subsection Method
  set Name       = reconstructed
  set Convention = published
end
subsection Solver
  set Maximum iterations = 20000
  set Restart            = 500
end
