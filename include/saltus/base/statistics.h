#pragma once

#include <map>
#include <string>
#include <vector>

namespace saltus
{
  /**
   * Numbers by their key in summary.json.
   */
  using Figures = std::map<std::string, double>;


  /**
   * The extreme eigenvalues of a preconditioned matrix.
   */
  struct Spectrum
  {
    /**
     * K_m: the largest eigenvalue over the smallest but m.
     */
    double
    effective_condition(const unsigned int m) const
    {
      return largest.front() /
             smallest[std::min<std::size_t>(m, smallest.size() - 1)];
    }

    /**
     * From the outermost inwards.
     */
    std::vector<double> smallest, largest;

    /**
     * If false, the values lie inside the true ones.
     */
    bool converged = true;
  };


  /**
   * Wall seconds.
   */
  struct Times
  {
    double
    total() const
    {
      return mesh + assembly + setup + solve + flux + bound + output;
    }

    double mesh = 0, assembly = 0, setup = 0, solve = 0, flux = 0, output = 0,
           bound = 0;
  };


  struct SolveStatistics
  {
    std::size_t  n_dofs     = 0;
    unsigned int iterations = 0;
    double       residual   = 0;
    Times        times;

    /**
     * By their keys in summary.json.
     */
    std::map<std::string, Spectrum> spectra;
    std::map<std::string, Figures>  details;

    /**
     * False if the solver met its tolerance, but the flows through the
     * boundaries were still changing when it had to stop.
     */
    bool flows_settled = true;
  };
} // namespace saltus
