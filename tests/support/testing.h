#pragma once

#include <saltus/driver/run.h>

#include <cmath>
#include <functional>

#include "base/text.h"

/**
 * Defines a case. The test program runs its cases in order, or the one named as
 * its argument, and prints a line for each.
 */
#define TEST_CASE(name) TEST_CASE_NUMBERED(#name, __COUNTER__)

// The number keeps cases apart when the lint joins the files.
#define TEST_CASE_NUMBERED(name, number) TEST_CASE_DEFINITION(name, number)
#define TEST_CASE_DEFINITION(name, number)                                     \
  static void       test_case_##number();                                      \
  static const bool is_listed_##number =                                       \
    saltus::testing::add_case(name, test_case_##number);                       \
  static void test_case_##number()

namespace saltus::testing
{
  bool
  add_case(const char *name, void (*function)()) noexcept;

  /**
   * Returns the number of cases that failed.
   */
  int
  run_cases(const std::string &only);

  /**
   * A failed check names the last run or file, and the case goes on.
   */
  void
  expect(bool condition, const std::string &what);

  void
  expect_close(double             value,
               double             expected,
               double             relative_tolerance,
               const std::string &what);

  void
  expect_at_most(double value, double bound, const std::string &what);

  void
  expect_at_least(double value, double bound, const std::string &what);

  /**
   * @p action must throw an InputError whose message holds all the @p parts.
   */
  void
  expect_input_error(const std::function<void()>    &action,
                     const std::vector<std::string> &parts);

  void
  expect_solver_error(const std::function<void()>    &action,
                      const std::vector<std::string> &parts);

  void
  expect_warning(const Summary &summary, const std::vector<std::string> &parts);

  /**
   * Overrides, as for --set.
   */
  struct Settings : std::vector<std::string>
  {
    using std::vector<std::string>::vector;

    Settings(std::initializer_list<std::string> list)
      : std::vector<std::string>(list)
    {
    }

    Settings
    operator+(const Settings &more) const;
  };

  /**
   * Runs the defaults, or a file of the project, with these settings. It writes
   * no fields unless they ask for it.
   */
  Summary
  solve_all(const Settings &settings, const std::string &file = "");

  /**
   * The last cycle of solve_all().
   */
  CycleSummary
  solve(const Settings &settings, const std::string &file = "");

  /**
   * The order of an error between the last two cycles.
   */
  double
  order(const Summary &summary, const std::string &error);

  /**
   * The four kinds of cell, as settings for a box.
   */
  struct CellType
  {
    unsigned int dimension;
    bool         is_simplex;
    Settings     settings;
  };

  std::vector<CellType>
  cell_types();

  /**
   * u = 1 on @p inlet and u = 0 on @p outlet.
   */
  Settings
  unit_drop(const std::string &inlet  = "xmin",
            const std::string &outlet = "xmax");

  std::string
  project_path(const std::string &relative);

  std::string
  data_path(const std::string &relative);

  std::string
  program_path();

  /**
   * Writes a file in the working directory, and returns its absolute path.
   */
  std::string
  write_file(const std::string &name, const std::string &content);

  /**
   * A row of a table in tests/papers/tables/.
   */
  struct TableRow
  {
    /**
     * The value of "key=value" in the case column.
     */
    std::string
    operator[](const std::string &key) const;

    double
    number(const std::string &key) const;

    std::string table, label, quantity, printed;
    double      published = 0, independent = 0;
  };

  std::vector<TableRow>
  read_table(const std::string &name);

  /**
   * Whether to run the papers' finest meshes too: SALTUS_FULL_TESTS is set.
   */
  bool
  full_tests();
} // namespace saltus::testing
