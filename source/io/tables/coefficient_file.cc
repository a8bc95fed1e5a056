#include <saltus/io/coefficient_file.h>

#include <utility>

#include "base/files.h"
#include "base/text.h"
#include "io/eclipse/grdecl.h"
#include "io/file_notes.h"
#include "io/tables/grid_values.h"

namespace saltus
{
  namespace
  {
    /**
     * A table may have a column "permx" too, but no slash that ends a record.
     */
    bool
    has_deck_keywords(const std::string &text)
    {
      if (text.find('/') == std::string::npos)
        return false;
      bool has_keyword = false;
      for (std::string_view rest = text; !rest.empty();)
        {
          const std::string_view whole = take_line(rest),
                                 line = trim(whole.substr(0, whole.find("--")));
          const std::string word      = lower_case(line.substr(
            0, std::min<std::size_t>(line.find_first_of(" \t"), 9)));
          has_keyword =
            has_keyword || is_listed(word, "permx permy permz permxx equals");
          const std::size_t slash = line.find('/');
          if (word == "include" ||
              (has_keyword && slash != std::string_view::npos &&
               (slash == 0 || slash + 1 == line.size() ||
                (line[slash - 1] <= '9' && line[slash + 1] <= ' '))))
            return true;
        }
      return false;
    }

    CellCoefficients
    from_blocks_of_values(std::vector<double>      values,
                          const std::string       &file_name,
                          const CoefficientTarget &target,
                          Warnings                &warnings)
    {
      const std::size_t n = target.n_blocks();
      if (values.size() == n)
        return {1, std::move(values), file_name};
      if (values.size() != target.dimension * n && values.size() != 3 * n)
        throw InputError(
          file_name,
          formatted("the file has {} values, but the grid has {} {}. It needs "
                    "{} or {}. Does Mesh/Subdivisions match the file?",
                    values.size(),
                    n,
                    target.dimension == 2 ? "squares" : "cubes",
                    n,
                    target.dimension * n));
      Deck deck{target.shape, {}};
      for (std::size_t d = 0; d * n < values.size(); ++d)
        deck.arrays[formatted("PERM{}", "XYZ"[d])].assign(
          values.data() + d * n, values.data() + (d + 1) * n);
      CellCoefficients result =
        deck_coefficients(deck, target.dimension, file_name, warnings);
      result.description = target.dimension == 2 ?
                             "all kx, then all ky" :
                             "all kx, then all ky, then all kz";
      return result;
    }

    /**
     * NTG scales the flow along the layers.
     */
    void
    apply_net_to_gross(const std::vector<double> &factors, CellCoefficients &K)
    {
      if (K.n_components == 1)
        {
          K.n_components = 3;
          for (const double k : std::exchange(K.values, {}))
            K.values.insert(K.values.end(), 3, k);
        }
      if (K.n_components != 3)
        throw InputError(K.origin,
                         "the deck's NTG does not go with a full tensor. Scale "
                         "K in this file, and remove NTG.");
      for (std::size_t block = 0; block < factors.size(); ++block)
        for (std::size_t d = 0; d < 2; ++d)
          K.values[3 * block + d] *= factors[block];
      K.description +=
        K.description.empty() ? "with the deck's NTG" : ", with the deck's NTG";
    }
  } // namespace


  CellCoefficients
  read_coefficients(std::string              bytes,
                    const std::string       &file_name,
                    const FileLoader        &load,
                    const CoefficientTarget &target,
                    Warnings                &warnings)
  {
    const bool is_numpy = bytes.rfind("\x93NUMPY", 0) == 0;
    if (!is_numpy)
      bytes = decode_text(std::move(bytes), file_name);
    const bool is_deck = !is_numpy && has_deck_keywords(bytes);
    std::optional<CellCoefficients> result;
    if (!is_numpy && !is_deck)
      result = read_column_table(bytes, file_name, target, warnings);
    if (!result && target.n_blocks() == 0)
      throw InputError(
        file_name,
        "on a mesh that is no box and no Eclipse grid, a coefficient file is "
        "a table with a row for each material, "
        "under headings such as \"material\" and \"k\".");

    bool has_own_factors = false;
    if (is_deck)
      {
        const Deck deck =
          read_deck(bytes, file_name, load, target.shape, warnings);
        result = deck_coefficients(
          deck,
          target.dimension,
          file_name,
          warnings,
          target.mesh != nullptr ? target.mesh->grid.get() : nullptr);
        if (result->n_components == 0)
          throw InputError(file_name, "the file has no PERMX.");
        result->caveats                 = deck.caveats;
        std::vector<Omission> omissions = deck.omissions;
        for (const std::string &keyword : deck.flow_keywords())
          omissions.push_back(
            {{keyword},
             file_name,
             keyword + " belongs in the deck of Mesh/File, since a coefficient "
                       "file gives K only"});
        result->unused =
          require_left_out(omissions,
                           target.mesh != nullptr ? target.mesh->leave_out :
                                                    std::vector<std::string>());
        has_own_factors = deck.find("NTG") != nullptr;
      }
    else if (!result)
      result = from_blocks_of_values(
        is_numpy ? read_numpy_array(bytes, file_name, target.shape) :
                   read_number_table(bytes, file_name, target.shape),
        file_name,
        target,
        warnings);
    if (target.mesh != nullptr && !target.mesh->net_to_gross.empty() &&
        !has_own_factors && !result->by_label)
      apply_net_to_gross(target.mesh->net_to_gross, *result);
    return std::move(*result);
  }


  CellCoefficients
  read_coefficient_file(const std::string &path,
                        const std::string &asked_by,
                        const MeshData    &mesh,
                        Warnings          &warnings)
  {
    const CoefficientTarget target{mesh.grid_shape, mesh.dimension, &mesh};
    return read_coefficients(
      read_bytes(
        path, asked_by, (std::size_t(1) << 24U) + 1000 * target.n_blocks()),
      path,
      read_text,
      target,
      warnings);
  }


  bool
  read_coefficients_of_materials(const std::string &path,
                                 const std::string &asked_by,
                                 Image             &image,
                                 Warnings          &warnings)
  {
    MeshData palette   = image.palette();
    palette.grid_shape = image.shape;
    try
      {
        Warnings         own;
        CellCoefficients K =
          read_coefficient_file(path, asked_by, palette, own);
        if (!K.by_label)
          return false;
        image.coefficients = std::move(K);
        warnings.insert(warnings.end(), own.begin(), own.end());
        return true;
      }
    catch (const InputError &)
      {
        // The mesh has the true coordinates, and gives the better message.
        return false;
      }
  }
} // namespace saltus
