#include "report/earlier_output.h"

#include <deal.II/base/mpi.h>

#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <nlohmann/json.hpp>

#include <csignal>
#include <fstream>

#include "base/checksum.h"
#include "base/collective.h"
#include "base/text.h"

namespace saltus
{
  namespace
  {
    constexpr std::string_view own_checksum_key = R"("summary_checksum": ")";

    /**
     * Returns the files in a @p directory that have the checksums of its
     * summary.
     */
    std::set<std::string>
    own_files(const std::filesystem::path &directory)
    {
      const std::filesystem::path summary = directory / "summary.json";
      if (checksum_of_file(summary).empty())
        return {};
      std::ostringstream content;
      content << std::ifstream(summary, std::ios::binary).rdbuf();
      const std::string text = content.str();

      // Only a summary that saltus has written, and nobody has changed, vouches
      // for other files.
      const std::size_t key = text.rfind(own_checksum_key);
      if (key == std::string::npos ||
          with_own_checksum(
            std::string(text).erase(key + own_checksum_key.size(), 64)) != text)
        return {};
      std::set<std::string> names = {"summary.json"};
      if (const auto json = nlohmann::json::parse(text, nullptr, false);
          json.contains("checksums"))
        for (const auto &entry : json["checksums"].items())
          if (entry.key().find('/') == std::string::npos)
            if (const std::string found =
                  checksum_of_file(directory / entry.key());
                !found.empty() && entry.value() == found)
              names.insert(entry.key());
      return names;
    }

    /**
     * While this lives, a signal that would end the process waits. Blocking it
     * would not do, since any thread may get it.
     */
    class DeferredSignals
    {
    public:
      DeferredSignals()
      {
        struct sigaction defer = {};
        defer.sa_handler       = [](const int number) { pending = number; };
        defer.sa_flags         = SA_RESTART;
        for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU})
          sigaction(number, &defer, &earlier[number]);
      }

      DeferredSignals(const DeferredSignals &) = delete;
      DeferredSignals &
      operator=(const DeferredSignals &) = delete;

      ~DeferredSignals()
      {
        for (const auto &[number, action] : earlier)
          sigaction(number, &action, nullptr);
        if (const int number = pending; number != 0)
          {
            pending = 0;
            std::raise(number);
          }
      }

    private:
      static inline volatile std::sig_atomic_t pending = 0;
      std::map<int, struct sigaction>          earlier;
    };
  } // namespace


  std::string
  with_own_checksum(std::string text)
  {
    return text.insert(text.rfind(own_checksum_key) + own_checksum_key.size(),
                       checksum_of_text(text));
  }


  std::map<std::string, std::string>
  checksums_of_all_ranks(const OutputFiles &files, const MPI_Comm communicator)
  {
    std::map<std::string, std::string> all;
    for (const auto &of_rank :
         dealii::Utilities::MPI::all_gather(communicator, files.checksums))
      all.insert(of_rank.begin(), of_rank.end());
    return all;
  }


  EarlierOutput::EarlierOutput(std::filesystem::path           directory_,
                               const std::vector<std::string> &names)
    : directory(std::move(directory_))
    , aside(directory / "kept")
    , stale(own_files(directory))
  {
    const auto is_there = [](const std::filesystem::path &path) {
      std::error_code ignored;
      return std::filesystem::exists(
        std::filesystem::symlink_status(path, ignored));
    };
    for (const std::string &name : names)
      if (stale.erase(name) == 0 && is_there(directory / name))
        foreign.push_back(name);
    for (unsigned int number = 2; !foreign.empty() && is_there(aside); ++number)
      aside = directory / formatted("kept-{}", number);
  }


  Warnings
  EarlierOutput::warnings() const
  {
    constexpr std::size_t most_listed = 8;
    if (foreign.empty())
      return {};
    std::vector<std::string> listed = foreign;
    listed.resize(std::min(listed.size(), most_listed));
    return {
      formatted("{}{} {} moved to {}, since saltus cannot tell that {} its own "
                "and unchanged.",
                join(listed, ", "),
                foreign.size() > most_listed ?
                  formatted(" and {} more", foreign.size() - most_listed) :
                  "",
                foreign.size() == 1 ? "was" : "were",
                aside.string(),
                foreign.size() == 1 ? "it is" : "they are")};
  }


  void
  EarlierOutput::replace_by(OutputFiles   &files,
                            const MPI_Comm communicator) const
  {
    // No rank touches a file until all have written theirs.
    const DeferredSignals deferred;
    MPI_Barrier(communicator);
    internal::on_all_or_none(communicator, [this] {
      std::error_code error;
      for (const std::string &name : foreign)
        {
          std::filesystem::create_directory(aside, error);
          if (!error)
            std::filesystem::rename(directory / name, aside / name, error);
          if (error)
            throw InputError("Output/Directory",
                             formatted("cannot move {} aside: {}.",
                                       in_quotes((directory / name).string()),
                                       error.message()));
        }
    });
    internal::on_all_or_none(communicator, [&files] { files.commit(); });
    remove_stale_files();
    MPI_Barrier(communicator);
  }


  void
  EarlierOutput::remove_stale_files() const
  {
    std::error_code ignored;
    for (const std::string &name : stale)
      if (!InputFiles::holds(directory / name))
        std::filesystem::remove(directory / name, ignored);
  }
} // namespace saltus
