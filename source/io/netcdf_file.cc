#include <saltus/base/config.h>

#include "base/files.h"
#include "base/text.h"
#include "io/child_process.h"
#include "io/mesh_formats.h"

#ifdef SALTUS_WITH_NETCDF
#include <netcdf.h>
#include <netcdf_mem.h>

#include <utility>
#endif

namespace saltus
{
#ifdef SALTUS_WITH_NETCDF

  namespace
  {
    void
    check_netcdf(const int status)
    {
      if (status != NC_NOERR)
        throw std::runtime_error(nc_strerror(status));
    }

    template <typename Values>
    void
    append_counted(const Values &values, std::vector<double> &message)
    {
      message.push_back(static_cast<double>(values.size()));
      message.insert(message.end(), values.begin(), values.end());
    }

    /**
     * Appends the variable's name, row length, values, number of texts, and
     * texts.
     */
    void
    append_variable(const int            file,
                    const int            variable,
                    const std::size_t    most,
                    std::vector<double> &message)
    {
      std::array<char, NC_MAX_NAME + 1> name{};
      nc_type                           type         = NC_NAT;
      int                               n_dimensions = 0;
      check_netcdf(nc_inq_var(
        file, variable, name.data(), &type, &n_dimensions, nullptr, nullptr));
      const std::string title = name.data();
      const std::string stem =
        title.substr(0, title.find_first_of("0123456789"));
      if (n_dimensions == 0 ||
          !is_listed(
            stem,
            "coord coordx coordy coordz connect eb_prop ss_prop ns_prop "
            "eb_names ss_names ns_names elem_ss side_ss node_ns name_elem_var "
            "name_nod_var vals_elem_var attrib attrib_name"))
        return;

      std::vector<int> dimensions(n_dimensions);
      check_netcdf(nc_inq_vardimid(file, variable, dimensions.data()));
      std::vector<std::size_t> starts(n_dimensions), counts(n_dimensions);
      double                   size = 1;
      for (int d = 0; d < n_dimensions; ++d)
        {
          check_netcdf(nc_inq_dimlen(file, dimensions[d], &counts[d]));
          if (d == 0 && stem == "vals_elem_var" && counts[0] > 0)
            starts[0] = std::exchange(counts[0], 1) - 1;
          size *= static_cast<double>(counts[d]);
        }
      if (static_cast<double>(message.size()) + size >
          static_cast<double>(most))
        throw std::length_error(title);

      std::vector<double> values;
      std::string         text;
      std::size_t         text_length = counts.back();
      if (type == NC_CHAR)
        {
          text.resize(static_cast<std::size_t>(size));
          check_netcdf(nc_get_vara_text(
            file, variable, starts.data(), counts.data(), text.data()));
        }
      else
        {
          values.resize(static_cast<std::size_t>(size));
          check_netcdf(nc_get_vara_double(
            file, variable, starts.data(), counts.data(), values.data()));
          if (nc_inq_att(file, variable, "elem_type", &type, &text_length) ==
                NC_NOERR &&
              type == NC_CHAR)
            {
              text.resize(text_length);
              check_netcdf(
                nc_get_att_text(file, variable, "elem_type", text.data()));
            }
        }
      append_counted(title, message);
      message.push_back(static_cast<double>(counts.back()));
      append_counted(values, message);
      message.push_back(text.empty() ? 0 :
                                       static_cast<double>(text.size()) /
                                         static_cast<double>(text_length));
      for (std::size_t start = 0; start < text.size(); start += text_length)
        append_counted(
          text.substr(start,
                      std::min(text_length, text.find('\0', start) - start)),
          message);
    }
  } // namespace


  NetcdfFile
  read_netcdf(const std::string &bytes, const std::string &file_name)
  {
    const std::vector<double> message = in_child_process(
      [&bytes] {
        // netCDF reads the header of a small file beyond its end.
        std::string padded = bytes + std::string(1U << 13U, '\0');
        int         file = 0, n_variables = 0;
        check_netcdf(
          nc_open_mem("mesh", NC_NOWRITE, padded.size(), padded.data(), &file));
        check_netcdf(nc_inq_nvars(file, &n_variables));
        std::vector<double> result;
        for (int variable = 0; variable < n_variables; ++variable)
          append_variable(
            file, variable, max_unpacked_size(bytes.size()) / 16, result);
        return result;
      },
      bytes.size());
    if (message.empty())
      throw InputError(file_name,
                       "netCDF cannot read this as an Exodus II file. It is "
                       "damaged, or unpacks to more than the limit.");

    NetcdfFile file;
    auto       next    = message.begin();
    const auto counted = [&next](auto result) {
      const auto size = static_cast<std::ptrdiff_t>(*next++);
      result.assign(next, next + size);
      next += size;
      return result;
    };
    while (next != message.end())
      {
        NetcdfVariable &variable = file[counted(std::string())];
        variable.row_length      = static_cast<std::size_t>(*next++);
        variable.values          = counted(std::vector<double>());
        variable.texts.resize(static_cast<std::size_t>(*next++));
        for (std::string &text : variable.texts)
          text = trim(decode_text(counted(std::string()), file_name));
      }
    return file;
  }

#else

  NetcdfFile
  read_netcdf(const std::string &, const std::string &file_name)
  {
    throw InputError(file_name,
                     "this saltus was built without netCDF, which Exodus II "
                     "needs. Install it (libnetcdf-dev) and build again.");
  }

#endif
} // namespace saltus
