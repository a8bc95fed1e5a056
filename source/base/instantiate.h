#pragma once

/**
 * Compiles a function template, which must have no overloads, in 2D and 3D.
 */
// A name in parentheses could not take template arguments.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define SALTUS_INSTANTIATE(function)                                           \
  template decltype(function<2>) function<2>;                                  \
  template decltype(function<3>) function<3>
// NOLINTEND(bugprone-macro-parentheses)
