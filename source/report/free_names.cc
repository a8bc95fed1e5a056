#include "report/free_names.h"

#include <deal.II/base/mpi.h>

#include "base/text.h"
#include "report/earlier_output.h"

namespace saltus
{
  std::string
  free_stem(const std::filesystem::path &directory, std::string stem)
  {
    std::error_code          ignored;
    std::vector<std::string> inputs;
    for (const auto &entry :
         std::filesystem::directory_iterator(directory, ignored))
      if (InputFiles::holds(entry.path()))
        inputs.push_back(entry.path().filename());

    // solution.vtu, solution-3.vtu and solution-3.0.vtu have one stem.
    const auto has_stem = [&stem](const std::string &name) {
      return name.rfind(stem, 0) == 0 &&
             is_listed(name.substr(std::min(
                         name.find_first_not_of("-.0123456789", stem.size()),
                         name.size())),
                       "prm vtu pvtu vti pvti pvd") &&
             (stem.rfind("solution", 0) == 0 || name == stem + ".prm");
    };
    while (std::any_of(inputs.begin(), inputs.end(), has_stem))
      stem += beside_input;
    return stem;
  }


  std::string
  free_name(const std::filesystem::path &directory,
            const std::string           &stem,
            const std::string           &ending,
            Warnings                    &warnings)
  {
    std::string name = stem;
    while (InputFiles::holds(directory / (name + ending)))
      name += beside_input;
    if (name != stem)
      warnings.push_back("an input has the name " + stem + ending +
                         ", so that is written as " + name + ending + ".");
    return name + ending;
  }


  std::filesystem::path
  free_unfinished_directory(const std::filesystem::path &directory,
                            const MPI_Comm               communicator)
  {
    const auto path = [&directory](const unsigned int number) {
      return directory /
             (number == 1 ? "unfinished" : formatted("unfinished-{}", number));
    };
    unsigned int number = 1;
    while (file_exists(path(number)))
      ++number;
    return path(dealii::Utilities::MPI::max(number, communicator));
  }
} // namespace saltus
