// A method of one's own, with an entry of its own, chosen in a parameter file.

#include <saltus/saltus.h>

#include <iostream>

// Continuous Galerkin of a higher degree than the file asks for.
struct RaisedGalerkin : saltus::MethodDefaults
{
  static constexpr const char *name = "raised galerkin";

  void
  add_to(saltus::Parameters &method_section)
  {
    method_section.subsection("Raised Galerkin")
      .add("Raise", raise, "It is added to Method/Degree.", {0, 2});
  }

  template <int dim>
  saltus::Solution<dim>
  solve(const saltus::Task<dim> &task) const
  {
    saltus::Task<dim> raised = task;
    raised.discretization.degree.value += raise;
    return saltus::ContinuousGalerkin().solve(raised);
  }

  saltus::Setting<unsigned int> raise = 0;
};

// u is quadratic, so degree 2 has no error.
constexpr const char *file = R"(
subsection Problem
  set Source         = -2
  set Exact solution = x^2 + x * y
end
subsection Method
  set Name = raised galerkin
  subsection Raised Galerkin
    set Raise = 1
  end
end
)";

int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
    saltus::RunRequest                             request;
    request.parameter_file = "raised.prm";
    request.text           = file;
    request.add_methods    = [](saltus::Methods &methods) {
      methods.enlist<RaisedGalerkin>();
    };
    const saltus::Summary summary = saltus::run(request);
    std::cout << "error: " << summary.cycles.back().errors.at("l2") << '\n';
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
