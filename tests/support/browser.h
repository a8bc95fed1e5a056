#pragma once

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "testing.h"

namespace saltus::testing
{
  /**
   * Headless Chromium, driven through the DevTools protocol on a socket pair.
   * That runs a test's script in a page whose policy allows none of its own.
   */
  class Browser
  {
  public:
    using Json = nlohmann::json;

    Browser()
    {
      // The helper processes of an earlier browser may still write there.
      std::error_code ignored;
      std::filesystem::remove_all(profile, ignored);
      std::vector<std::string> words = {"chromium",
                                        "--headless",
                                        "--disable-gpu",
                                        "--disable-quic",
                                        "--no-first-run",
                                        "--disable-background-networking",
                                        "--disable-component-update",
                                        "--disable-sync",
                                        "--host-resolver-rules=MAP * ~NOTFOUND",
                                        "--remote-debugging-pipe",
                                        "--user-data-dir=" + profile,
                                        "about:blank"};
      if (geteuid() == 0)
        words.emplace_back("--no-sandbox");
      std::vector<char *> arguments;
      arguments.reserve(words.size() + 1);
      for (std::string &word : words)
        arguments.push_back(word.data());
      arguments.push_back(nullptr);

      std::array<int, 2> ends{};
      if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
        throw std::runtime_error("no socket pair for Chromium");
      channel = ends[0];

      // Chromium reads from descriptor 3 and writes to 4.
      posix_spawn_file_actions_t actions;
      posix_spawn_file_actions_init(&actions);
      posix_spawn_file_actions_adddup2(&actions, ends[1], 3);
      posix_spawn_file_actions_adddup2(&actions, ends[1], 4);
      posix_spawn_file_actions_addopen(
        &actions, 1, "chromium.log", O_WRONLY | O_CREAT | O_TRUNC, 0644);
      posix_spawn_file_actions_adddup2(&actions, 1, 2);
      const int error = posix_spawnp(
        &process, arguments[0], &actions, nullptr, arguments.data(), environ);
      posix_spawn_file_actions_destroy(&actions);
      close(ends[1]);
      if (error != 0)
        {
          close(channel);
          throw std::runtime_error(
            "chromium is not on PATH; on Debian, install the package chromium");
        }
    }

    Browser(const Browser &) = delete;
    Browser &
    operator=(const Browser &) = delete;

    ~Browser()
    {
      close(channel);
      kill(process, SIGTERM);
      waitpid(process, nullptr, 0);
    }

    /**
     * Loads a local file in a new tab.
     */
    void
    open(const std::string &path)
    {
      session.clear();
      const Json tab = call("Target.createTarget", {{"url", "about:blank"}});
      session        = call("Target.attachToTarget",
                     {{"targetId", tab.at("targetId")}, {"flatten", true}})
                  .at("sessionId");
      for (const char *domain : {"Log", "Runtime", "Page"})
        call(formatted("{}.enable", domain));

      std::string url = "file://";
      for (const unsigned char c : std::filesystem::absolute(path).string())
        url += c == '/' ? "/" : formatted("%{:x}{:x}", c / 16, c % 16);
      complaints.clear();
      const Json page = call("Page.navigate", {{"url", url}});
      if (page.contains("errorText"))
        throw std::runtime_error(path + ": " + page.dump());
      evaluate("document.readyState == 'complete' || "
               "new Promise(done => addEventListener('load', () => done(1)))");
    }

    /**
     * The value of a JavaScript expression, or of the promise that it gives.
     */
    Json
    evaluate(const std::string &expression)
    {
      const Json answer = call("Runtime.evaluate",
                               {{"expression", expression},
                                {"awaitPromise", true},
                                {"returnByValue", true}});
      if (answer.contains("exceptionDetails"))
        throw std::runtime_error(answer.dump());
      return answer.at("result").at("value");
    }

    /**
     * All that the open page has put on the console.
     */
    std::vector<std::string> complaints;

  private:
    Json
    call(const std::string &method, const Json &parameters = Json::object())
    {
      Json request = {
        {"id", ++n_calls}, {"method", method}, {"params", parameters}};
      if (!session.empty())
        request["sessionId"] = session;
      const std::string text = request.dump();
      if (send(channel, text.c_str(), text.size() + 1, MSG_NOSIGNAL) < 0)
        throw std::runtime_error("Chromium has ended; see chromium.log");

      for (;;)
        {
          const Json        message = receive();
          const std::string event   = message.value("method", "");
          if (event == "Log.entryAdded" || event == "Runtime.exceptionThrown" ||
              event == "Runtime.consoleAPICalled")
            complaints.push_back(message.at("params").dump());
          else if (message.contains("error"))
            throw std::runtime_error(method + ": " + message.dump());
          else if (message.value("id", 0) == n_calls)
            return message.at("result");
        }
    }

    /**
     * Each message ends with a zero byte.
     */
    Json
    receive()
    {
      constexpr int patience_ms = 120000;
      while (unread.find('\0') == std::string::npos)
        {
          std::array<char, 4096> block{};
          pollfd                 waiting{channel, POLLIN, 0};
          const ssize_t          size = poll(&waiting, 1, patience_ms) > 0 ?
                                          read(channel, block.data(), block.size()) :
                                          0;
          if (size <= 0)
            throw std::runtime_error("Chromium is silent; see chromium.log");
          unread.append(block.data(), size);
        }
      Json message = Json::parse(unread.substr(0, unread.find('\0')));
      unread.erase(0, unread.find('\0') + 1);
      return message;
    }

    std::string profile = std::filesystem::absolute("chromium-profile");
    pid_t       process = 0;
    int         channel = -1, n_calls = 0;
    std::string session, unread;
  };
} // namespace saltus::testing
