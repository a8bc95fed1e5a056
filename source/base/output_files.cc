#include <saltus/base/errors.h>

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <utility>

#include "base/checksum.h"
#include "base/files.h"
#include "base/text.h"

namespace saltus
{
  namespace
  {
    namespace fs = std::filesystem;

    thread_local InputFiles *present_inputs = nullptr;

    std::mutex                    outputs_mutex;
    std::set<const OutputFiles *> live_outputs;

    std::optional<std::pair<std::uintmax_t, std::uintmax_t>>
    identity(const std::string &path)
    {
      struct stat status = {};
      if (stat(path.c_str(), &status) != 0)
        return {};
      return {{status.st_dev, status.st_ino}};
    }

    /**
     * It tells processes apart that share a directory.
     */
    std::string
    host_name()
    {
      std::array<char, 65> name{};
      gethostname(name.data(), name.size() - 1);
      std::replace_if(
        name.begin(),
        name.end(),
        [](const char c) { return c == '.' || c == '/'; },
        '-');
      return name.data();
    }

    /**
     * Such a file is called .NAME.PROCESS@HOST.partial, or lacks the host if
     * version 0.1 wrote it.
     */
    bool
    is_abandoned(const fs::path &path)
    {
      const std::string name = path.filename(), owner = path.stem().extension();
      if (name[0] != '.' || path.extension() != ".partial" || owner.empty())
        return false;
      const std::size_t at      = std::min(owner.find('@'), owner.size());
      const auto        process = parse_integer(owner.substr(1, at - 1));
      const bool        is_ours =
        at < owner.size() ?
                 owner.substr(at + 1) == host_name() :
                 is_listed(name.substr(1, name.find_first_of(".-", 1) - 1),
                    "solution summary parameters report probe");
      return is_ours && process > 0 && process < 1 << 30 &&
             kill(static_cast<pid_t>(*process), 0) != 0 && errno == ESRCH;
    }

    void
    move_file(const std::string &from,
              const std::string &to,
              const std::string &asked_by)
    {
      std::error_code error;
      fs::rename(from, to, error);
      if (error)
        throw InputError(asked_by,
                         "cannot write " + in_quotes(to) + ": " +
                           error.message() + ".");
    }
  } // namespace


  InputFiles::InputFiles()
    : outer(std::exchange(present_inputs, this))
  {
  }


  InputFiles::~InputFiles()
  {
    present_inputs = outer;
  }


  void
  InputFiles::note(const std::string &path)
  {
    if (const auto file = identity(path); file && present_inputs != nullptr)
      present_inputs->files.insert(*file);
  }


  bool
  InputFiles::holds(const std::string &path)
  {
    const auto file = identity(path);
    return file && present_inputs != nullptr &&
           present_inputs->files.count(*file) > 0;
  }


  OutputFiles::OutputFiles(std::string directory_, std::string asked_by_)
    : directory(std::move(directory_))
    , asked_by(std::move(asked_by_))
  {
    std::error_code error;
    fs::create_directories(directory, error);
    if (error && !fs::is_directory(directory))
      throw InputError(asked_by,
                       "cannot create the output directory " +
                         in_quotes(directory) + ": " + error.message() + ".");
    // Permissions do not tell: root passes them all, also on a read-only disk.
    write("probe", [](std::ostream &) {});
    fs::remove(pending.back().first, error);
    pending.clear();
    checksums.clear();

    for (fs::directory_iterator entry(directory, error);
         !error && entry != fs::directory_iterator();
         entry.increment(error))
      if (is_abandoned(entry->path()))
        unlink(entry->path().c_str());
    const std::lock_guard lock(outputs_mutex);
    live_outputs.insert(this);
  }


  OutputFiles::~OutputFiles()
  {
    discard();
    const std::lock_guard lock(outputs_mutex);
    live_outputs.erase(this);
  }


  void
  OutputFiles::discard() const
  {
    for (std::size_t i = n_stored; i < pending.size(); ++i)
      unlink(pending[i].first.c_str());
  }


  void
  OutputFiles::discard_all()
  {
    // The thread that has the lock may be this one.
    for (const OutputFiles *files : live_outputs)
      files->discard();
  }


  void
  OutputFiles::write(const std::string                         &name,
                     const std::function<void(std::ostream &)> &writer)
  {
    const fs::path folder(directory);
    if (InputFiles::holds(folder / name))
      throw InputError(
        asked_by,
        "the output " + in_quotes((folder / name).string()) +
          " would replace an input of this run. Choose another directory.");
    pending.emplace_back(
      folder / formatted(".{}.{}@{}.partial", name, getpid(), host_name()),
      folder / name);
    std::ofstream file(pending.back().first, std::ios::binary);
    file.imbue(std::locale::classic());
    if (file)
      writer(file);
    file.close();
    if (!file)
      throw InputError(asked_by,
                       "cannot write in the output directory " +
                         in_quotes(directory) + ": " + std::strerror(errno) +
                         ".");
    if (fs::is_directory(pending.back().second))
      throw InputError(asked_by,
                       "cannot write " + in_quotes(pending.back().second) +
                         ": a directory has that name.");
    checksums[name] = checksum_of_file(pending.back().first);
  }


  void
  OutputFiles::store_in(const std::string &store)
  {
    for (; n_stored < pending.size(); ++n_stored)
      {
        auto &[temporary, final] = pending[n_stored];
        const std::string stored = fs::path(store) / fs::path(final).filename();
        move_file(temporary, stored, asked_by);
        temporary = stored;
      }
  }


  void
  OutputFiles::commit()
  {
    for (const auto &[temporary, final] : pending)
      move_file(temporary, final, asked_by);
    pending.clear();
    n_stored = 0;
  }
} // namespace saltus
