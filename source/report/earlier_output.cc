#include "report/earlier_output.h"

#include <nlohmann/json.hpp>

#include <fstream>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    bool
    looks_like_output(const std::filesystem::path &path)
    {
      std::error_code ignored;
      if (!std::filesystem::is_regular_file(
            std::filesystem::symlink_status(path, ignored)))
        return false;
      std::string head(2000, '\0');
      std::ifstream(path, std::ios::binary)
        .read(head.data(), static_cast<std::streamsize>(head.size()));
      const auto has = [&head](const char *mark) {
        return head.find(mark) != std::string::npos;
      };
      if (path.extension() == ".html")
        return has(" \u2013 saltus</title>");
      if (path.extension() == ".grdecl")
        return head.rfind("-- Upscaled by saltus", 0) == 0;
      if (path.extension() == ".csv")
        return (head.rfind("i,j,", 0) == 0 && has("kx_lower")) ||
               head.rfind("time,totals.", 0) == 0;
      if (path.extension() == ".prm")
        return head.rfind("set Dimension", 0) == 0 && has("set Grading ratio");
      return head.rfind("<?xml version=\"1.0\"?>\n<VTKFile type=", 0) == 0 &&
             has("header_type=\"UInt64\" "
                 "compressor=\"vtkZLibDataCompressor\">\n<");
    }

    /**
     * A summary of version 0.1 does not list its files.
     */
    std::vector<std::string>
    usual_files(const nlohmann::json &summary)
    {
      std::vector<std::string> names = {"report.html", "solution.pvd"}, stems;
      const std::size_t        n_cycles = summary.at("cycles").size(),
                        n_ranks         = std::min<std::size_t>(
                          summary.at("ranks").get<std::size_t>(), 100000);
      if (n_cycles == 1)
        stems.emplace_back("solution");
      for (std::size_t cycle = 0; cycle < n_cycles; ++cycle)
        stems.push_back(formatted("solution-{}", cycle));
      for (const std::string &stem : stems)
        {
          names.push_back(stem + (n_ranks == 1 ? ".vtu" : ".pvtu"));
          for (std::size_t rank = 0; rank < n_ranks && n_ranks > 1; ++rank)
            names.push_back(formatted("{}.{}.vtu", stem, rank));
        }
      return names;
    }
  } // namespace


  std::set<std::string>
  earlier_output(const std::filesystem::path &directory)
  {
    std::set<std::string> names;
    try
      {
        const auto summary =
          nlohmann::json::parse(std::ifstream(directory / "summary.json"));
        for (const std::string &name :
             summary.contains("files") ?
               summary.at("files").get<std::vector<std::string>>() :
               usual_files(summary))
          if (name.find('/') == std::string::npos && name != "parameters.prm" &&
              looks_like_output(directory / name))
            names.insert(name);
      }
    catch (const nlohmann::json::exception &)
      {
        return {};
      }
    return names;
  }
} // namespace saltus
