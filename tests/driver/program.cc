// The program as a script sees it: exit status, messages and files.

#include <nlohmann/json.hpp>
#include <sys/wait.h>

#include <csignal>
#include <filesystem>

#include "base/files.h"
#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  struct Call
  {
    int         status;
    std::string out, error;
  };

  Call
  call(const std::string &arguments, const std::string &launcher = "")
  {
    // The test's own MPI settings must not reach the child.
    const std::string command =
      "env $(env | sed -n 's/^\\(OMPI_\\|PMIX_\\|ORTE_\\)\\([^=]*\\)=.*/-u "
      "\\1\\2/p') " +
      launcher + " '" + program_path() + "' " + arguments +
      " > out.txt 2> error.txt";
    const int status = std::system(command.c_str());
    return {WEXITSTATUS(status),
            read_bytes("out.txt", ""),
            read_bytes("error.txt", "")};
  }

  std::string
  aquifer(const std::string &directory)
  {
    std::filesystem::remove_all(directory);
    return "'" + project_path("prm/examples/aquifer.prm") +
           "' --set Output/Directory=" + directory;
  }

  nlohmann::json
  last_cycle(const std::string &directory)
  {
    return nlohmann::json::parse(read_bytes(directory + "/summary.json", ""))
      .at("cycles")
      .back();
  }

  bool
  holds(const std::string &text, const std::string &part)
  {
    return text.find(part) != std::string::npos;
  }
} // namespace


TEST_CASE(the_aquifer_example_balances_and_reruns)
{
  const Call first = call(aquifer("first"));
  expect(first.status == 0 && first.error.empty() &&
           holds(first.out, "u = 118"),
         "a clean run: " + first.error);
  const nlohmann::json cycle = last_cycle("first"),
                       &flux = cycle["boundary_flux"];
  expect_at_most(cycle["mass_balance"], 1e-10, "mass_balance");
  expect_close(
    flux["surface"], -6e-9 * std::hypot(1000, 20), 1e-12, "the rain");
  expect_close(flux["river"],
               -flux["lake"].get<double>() - flux["surface"].get<double>(),
               1e-9,
               "the outflow");
  for (const char *name :
       {"u", "flux", "coefficient", "material", "mass_residual"})
    expect(holds(read_bytes("first/solution.vtu", ""),
                 formatted("Name=\"{}\"", name)),
           formatted("the field {}", name));

  const Call again = call(
    "first/parameters.prm --quiet --threads 2 --set Output/Directory=again");
  expect(again.status == 0 && again.out.empty() && again.error.empty(),
         "a quiet rerun: " + again.error);
  expect_close(last_cycle("again")["boundary_flux"]["river"],
               flux["river"],
               1e-12,
               "the rerun's outflow");
}


TEST_CASE(a_failed_run_leaves_the_earlier_output)
{
  const std::string arguments = aquifer("kept");
  expect(call(arguments).status == 0, "the first run");
  const std::string earlier = read_bytes("kept/summary.json", "");

  const Call stopped = call(arguments + " --set 'Solver/Maximum iterations=2'");
  expect(stopped.status == 1 && holds(stopped.error, "did not converge"),
         "exit 1: " + stopped.error);
  const Call misspelt = call(arguments + " --set 'Boundary rivr/Value=1'");
  expect(misspelt.status == 2 &&
           holds(misspelt.error, "Did you mean \"river\""),
         "exit 2: " + misspelt.error);
  expect(read_bytes("kept/summary.json", "") == earlier, "the earlier summary");
  expect(std::distance(std::filesystem::directory_iterator("kept"), {}) == 4,
         "no stray file");
}


TEST_CASE(a_killed_run_leaves_the_earlier_output)
{
  const std::string arguments = aquifer("killed");
  expect(call(arguments).status == 0, "the first run");
  const std::string earlier = read_bytes("killed/summary.json", "") +
                              read_bytes("killed/solution.vtu", "");

  // The limit on file size ends the program in the middle of writing.
  expect(call(arguments, "sh -c 'ulimit -c 0; ulimit -f 64; exec \"$@\"' sh")
             .status != 0,
         "the killed run");
  expect(read_bytes("killed/summary.json", "") +
             read_bytes("killed/solution.vtu", "") ==
           earlier,
         "the earlier files");
  expect(call(arguments + " --set Output/Directory=/proc/none").status == 2,
         "a directory that cannot be written");
}


TEST_CASE(a_study_that_ends_early_keeps_its_finished_cycles)
{
  const std::string study =
    aquifer("late") + " --set Study/Type=convergence --set Study/Cycles=";
  expect(call(study + "2").status == 0 &&
           !std::filesystem::exists("late/unfinished"),
         "a whole study leaves nothing unfinished");
  const auto earlier = [] {
    return read_bytes("late/summary.json", "") +
           read_bytes("late/solution-0.vtu", "");
  };
  const std::string before = earlier();

  // Only the finer meshes have points so near the side, where the source is not
  // finite.
  write_file("late.prm", "");
  const std::string box =
    "late.prm --set Output/Directory=late --set Study/Type=convergence --set "
    "'Boundary xmin/Value=1' --set Study/Cycles=";
  const Call failed = call(box + "6 --set 'Problem/Source=sqrt(x-1e-3)'");
  expect(failed.status == 2 && holds(failed.error, "late/unfinished"),
         "the failure: " + failed.error);

  const Call stopped =
    call(box + "7 --set Problem/Source=1 --quiet & until [ -e "
               "late/unfinished-2/summary.json ]; do "
               "sleep 0.01; done; kill $!; wait $!");
  expect(stopped.status == 128 + SIGTERM, "the status of a signal");
  for (const std::string directory : {"late/unfinished", "late/unfinished-2"})
    expect(nlohmann::json::parse(read_bytes(directory + "/summary.json", ""))
               .at("unfinished") &&
             last_cycle(directory).at("cells") > 0 &&
             std::filesystem::exists(directory + "/solution-0.vtu"),
           "the cycles in " + directory);
  expect(earlier() == before, "the earlier files");
}


TEST_CASE(a_name_stays_text)
{
  const std::string name = "<b>\"a\"&";
  std::string mesh = read_bytes(project_path("tests/mesh/data/series.msh"), "");
  write_file("named.msh", mesh.replace(mesh.find("inlet"), 5, name));
  write_file(
    "named.prm",
    "subsection Mesh\nset File = named.msh\nend\nsubsection Boundary " + name +
      "\nset Value = 1\nend\nsubsection Boundary outlet\nend\n");
  expect(call("named.prm --set Output/Directory=named").status == 0, "the run");
  expect_close(
    last_cycle("named")["boundary_flux"].at(name), -2. / 3, 1e-6, "the inflow");
  expect(!holds(read_bytes("named/solution.vtu", ""), "<b>"),
         "no markup in the VTU file");
  expect(call("named/parameters.prm").status == 0, "the rerun");
}


TEST_CASE(the_command_line)
{
  for (const char *wrong :
       {"", "absent.prm", "--no-such-flag", "a.prm --threads 0"})
    expect(call(wrong).status == 2, formatted("exit 2 for {}", wrong));
  expect(holds(call("--help").out, "--print-parameters"), "the help");
  expect(holds(call("--version").out, "saltus 0."), "the version");
  write_file("defaults.prm", call("--print-parameters").out);
  expect(call("defaults.prm --set Output/Directory=defaults").status == 0,
         "the printed defaults run");
}


TEST_CASE(several_ranks_print_once_and_write_an_index)
{
  const std::string mpirun =
    "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 mpirun "
    "--oversubscribe -np 2";
  expect(call(aquifer("ranks") +
                " --set Study/Type=convergence --set Study/Cycles=2",
              mpirun)
             .status == 0,
         "a run on two ranks");
  for (const char *name : {"solution.pvd",
                           "solution-1.pvtu",
                           "solution-1.0.vtu",
                           "solution-1.1.vtu"})
    expect(std::filesystem::exists(formatted("ranks/{}", name)), name);

  // The source is not finite on one of the ranks only.
  const Call failed =
    call(aquifer("ranks") + " --set 'Problem/Source=sqrt(990-x)'", mpirun);
  expect(failed.status == 2 && holds(failed.error, "not finite") &&
           failed.error.find("Error:") == failed.error.rfind("Error:"),
         "one message: " + failed.error);
}
