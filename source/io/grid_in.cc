#include <saltus/base/internal/text.h>
#include <saltus/io/internal/grid_in.h>

#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <fstream>

#include "element_list.h"

namespace saltus
{
  namespace
  {
    /**
     * The number of vertices and their coordinates; then for each cell and each
     * boundary face with an id: its dimension, id, size and vertices.
     */
    template <int dim>
    std::vector<double>
    grid_in_numbers(const std::string &text, const std::string &extension)
    {
      using Reader = dealii::GridIn<dim>;
      const std::map<std::string, typename Reader::Format> formats = {
        {".inp", trim(text).substr(0, 1) == "*" ? Reader::abaqus : Reader::ucd},
        {".ucd", Reader::ucd},
        {".unv", Reader::unv},
        {".xda", Reader::xda},
        {".dbmesh", Reader::dbmesh},
        {".dat", Reader::tecplot},
        {".tec", Reader::tecplot}};
      dealii::Triangulation<dim> triangulation;
      std::istringstream         stream(text);
      Reader(triangulation).read(stream, formats.at(extension));

      std::vector<double> numbers = {
        static_cast<double>(triangulation.n_vertices())};
      for (const dealii::Point<dim> &vertex : triangulation.get_vertices())
        for (unsigned int d = 0; d < 3; ++d)
          numbers.push_back(d < dim ? vertex[d] : 0);
      const auto add = [&numbers](const auto  &object,
                                  const double dimension,
                                  const double id) {
        numbers.insert(
          numbers.end(),
          {dimension, id, static_cast<double>(object->n_vertices())});
        for (const unsigned int v : object->vertex_indices())
          numbers.push_back(object->vertex_index(
            object->reference_cell().is_hyper_cube() ? v ^ ((v >> 1U) & 1U) :
                                                       v));
      };
      for (const auto &cell : triangulation.active_cell_iterators())
        add(cell, dim, cell->material_id());
      for (const auto &face : triangulation.active_face_iterators())
        if (face->at_boundary())
          add(face, dim - 1, face->boundary_id());
      return triangulation.n_active_cells() > 0 ? numbers :
                                                  std::vector<double>();
    }

    /**
     * Lets the process grow by what a file of this size can need, and run for
     * as long.
     */
    void
    limit_child(const std::size_t file_size)
    {
      std::size_t pages = 0;
      std::ifstream("/proc/self/statm") >> pages;
      const rlim_t memory = pages * sysconf(_SC_PAGE_SIZE) +
                            (std::size_t(1) << 28U) + 200 * file_size;
      const rlimit address_space{memory, memory}, no_core{0, 0};
      if (pages > 0)
        setrlimit(RLIMIT_AS, &address_space);
      setrlimit(RLIMIT_CORE, &no_core);
      for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGALRM})
        std::signal(signal, SIG_DFL);
      alarm(2 + file_size / 200000);
      close(STDERR_FILENO);
    }

    /**
     * What @p work returns in a child process; empty if that fails in any way.
     */
    std::vector<double>
    in_child_process(const std::function<std::vector<double>()> &work,
                     const std::size_t                           file_size)
    {
      std::array<int, 2> ends{};
      const pid_t        child = pipe(ends.data()) == 0 ? fork() : -1;
      if (child < 0)
        throw std::bad_alloc();
      if (child == 0)
        try
          {
            limit_child(file_size);
            const std::vector<double> numbers = work();
            FILE                     *out     = fdopen(ends[1], "wb");
            _exit(std::fwrite(
                    numbers.data(), sizeof(double), numbers.size(), out) ==
                        numbers.size() &&
                      std::fflush(out) == 0 ?
                    0 :
                    1);
          }
        catch (...)
          {
            _exit(1);
          }

      close(ends[1]);
      std::vector<double> numbers;
      FILE               *in = fdopen(ends[0], "rb");
      for (double number = 0; std::fread(&number, sizeof(number), 1, in) == 1;)
        numbers.push_back(number);
      std::fclose(in);
      int status = 1;
      waitpid(child, &status, 0);
      return status == 0 ? numbers : std::vector<double>();
    }
  } // namespace


  bool
  is_grid_in_format(const std::string &extension)
  {
    return std::string(" .inp .ucd .unv .xda .dbmesh .dat .tec ")
             .find(' ' + extension + ' ') != std::string::npos;
  }


  MeshData
  read_with_grid_in(const std::string &text,
                    const std::string &extension,
                    const std::string &file_name,
                    Warnings          &warnings)
  {
    // These formats do not state their dimension.
    std::vector<double> numbers = in_child_process(
      [&] { return grid_in_numbers<3>(text, extension); }, text.size());
    if (numbers.empty())
      numbers = in_child_process(
        [&] { return grid_in_numbers<2>(text, extension); }, text.size());
    if (numbers.empty())
      throw InputError(
        file_name,
        "deal.II cannot read this as a 2D or 3D mesh in the format " +
          extension +
          ".\nThe file is damaged, or has cells that this format's reader "
          "lacks; convert it to .msh or .vtu, for example with meshio.");

    auto                     next = numbers.begin();
    std::vector<Coordinates> vertices(static_cast<std::size_t>(*next++));
    for (Coordinates &vertex : vertices)
      for (double &coordinate : vertex)
        coordinate = *next++;
    std::array<ElementList, 4> elements;
    for (long long number = 1; next != numbers.end(); ++number)
      {
        const auto dimension = static_cast<unsigned int>(next[0]);
        const auto end       = next + 3 + static_cast<std::ptrdiff_t>(next[2]);
        std::vector<unsigned int> corners(next + 3, end);
        Labels                   &labels = elements[dimension].labels;
        elements[dimension].add(
          dimension,
          corners,
          labels.with_group(0, labels.group_with_tag(std::llround(next[1]))),
          number);
        next = end;
      }
    return mesh_from_elements(
      std::move(vertices), elements, file_name, warnings);
  }
} // namespace saltus
