#include "singular/stars.h"

namespace saltus::internal
{
  namespace
  {
    /** The cost of a patch grows as the cube of its cells. */
    constexpr std::size_t most_cells_of_star = 64;

    /** Returns K just beside a corner. */
    SymmetricTensor<2, 2>
    coefficient_at(const Medium<2>   &medium,
                   const unsigned int cell,
                   const unsigned int corner)
    {
      if (!medium.coefficient_varies(cell))
        return medium.coefficient(cell);
      const FlatMesh<2> &mesh = medium.mesh();
      const Point<2>    &x    = mesh.vertex(mesh.vertices_of(cell)[corner]);
      return medium.coefficient(
        cell,
        x + 1e-3 * (mesh.geometry(cell).point(
                      CellGeometry<2>::reference_centre(mesh.kind(cell))) -
                    x));
    }

    /** Returns the ray at this @p end of a cell, and moves @p to the cell
     * beyond it if there is one. Returns nothing for a face that no patch can
     * have. */
    std::optional<Star::Ray>
    cross_ray(const Problem<2> &problem, const unsigned int end, Star::Cell &to)
    {
      const FlatMesh<2> &mesh   = problem.mesh();
      const CellKind     kind   = mesh.kind(to.cell);
      const unsigned int other  = ray_ends(kind, to.apex)[end];
      unsigned int       number = 0;
      while ((1U << face_vertex(2, kind, number, 0) |
              1U << face_vertex(2, kind, number, 1)) !=
             (1U << to.apex | 1U << other))
        ++number;
      const unsigned int f = mesh.faces_of(to.cell)[number];
      if (f == no_index || mesh.hangs(mesh.face(f)))
        return {};
      const Face &face = mesh.face(f);
      if (face.at_boundary())
        {
          // A singular flux has no finite energy in a resistance, however small
          // that is.
          if (problem.is_dirichlet_limit(face))
            return {};
          return problem.condition(face).type == BoundaryType::dirichlet ?
                   Star::Ray::dirichlet :
                   Star::Ray::open;
        }
      if (!face.is_parted() && problem.resistance(face) > 0)
        return {};
      const unsigned int side =
        face.cells[0] == to.cell &&
            mesh.embedding(face, 0).face_number == number ?
          0 :
          1;
      to = {
        face.cells[1 - side],
        mesh.embedding(face, 1 - side)
          .vertices[mesh.embedding(face, side).vertices[0] == to.apex ? 0 : 1]};
      return face.is_parted() ? Star::Ray::parted : Star::Ray::inner;
    }

    /** Sets the cells and the rays of the @p star round a corner. Returns false
     * if it cannot have a patch. */
    bool
    walk_round(const Problem<2> &problem, const Star::Cell &start, Star &star)
    {
      star.cells = {start};
      star.rays.clear();
      for (const unsigned int end : {1, 0})
        for (Star::Cell cell = start;;)
          {
            const std::optional<Star::Ray> ray = cross_ray(problem, end, cell);
            if (!ray || star.cells.size() > most_cells_of_star)
              return false;
            star.rays.insert(end == 1 ? star.rays.end() : star.rays.begin(),
                             *ray);
            if (*ray == Star::Ray::open || *ray == Star::Ray::dirichlet)
              break;
            if (cell.cell == start.cell && cell.apex == start.apex)
              {
                star.rays.insert(star.rays.begin(), *ray);
                return true;
              }
            star.cells.insert(end == 1 ? star.cells.end() : star.cells.begin(),
                              cell);
          }
      return true;
    }

    /** Lets a closed star start at a parted ray if it has one, and at the same
     * cell on any number of ranks. */
    void
    turn_to_start(const FlatMesh<2> &mesh, Star &star)
    {
      const auto key = [&](const std::size_t i) {
        return std::pair(star.rays[i] != Star::Ray::parted,
                         mesh.origin(star.cells[i].cell));
      };
      std::ptrdiff_t first = 0;
      for (std::size_t i = 1; i < star.cells.size(); ++i)
        first = key(i) < key(first) ? static_cast<std::ptrdiff_t>(i) : first;
      std::rotate(
        star.cells.begin(), star.cells.begin() + first, star.cells.end());
      std::rotate(
        star.rays.begin(), star.rays.begin() + first, star.rays.end() - 1);
      star.rays.back() = star.rays[0];
    }

    bool
    is_uniform(const Medium<2> &medium, const Star &star)
    {
      return std::all_of(
               star.rays.begin(),
               star.rays.end(),
               [](const Star::Ray ray) { return ray == Star::Ray::inner; }) &&
             std::all_of(star.cells.begin(),
                         star.cells.end(),
                         [&](const Star::Cell &own) {
                           return !medium.coefficient_varies(own.cell) &&
                                  medium.coefficient(own.cell) ==
                                    medium.coefficient(star.cells[0].cell);
                         });
    }

    /** Near the apex, a Robin face and a resistance act as seals. */
    std::vector<Fan>
    fans_of(const Medium<2> &medium, const Star &star)
    {
      std::vector<Fan> fans;
      for (std::size_t i = 0; i < star.cells.size(); ++i)
        {
          if (i == 0 || star.rays[i] != Star::Ray::inner)
            fans.emplace_back();
          Fan &fan = fans.back();
          fan.wedges.push_back(wedge_of(medium, star.cells[i]));
          if (star.rays[i + 1] != Star::Ray::inner)
            fan.is_held = {star.rays[i + 1 - fan.wedges.size()] ==
                             Star::Ray::dirichlet,
                           star.rays[i + 1] == Star::Ray::dirichlet};
        }
      return fans;
    }

    /** The integrals over a sector take K and 1 / x for polynomials in r. */
    bool
    changes_much(const Medium<2> &medium, const Star::Cell &own)
    {
      const FlatMesh<2>          &mesh    = medium.mesh();
      const Indices               corners = mesh.vertices_of(own.cell);
      const SymmetricTensor<2, 2> at_apex =
        coefficient_at(medium, own.cell, own.apex);
      const double weight = mesh.weight(mesh.vertex(corners[own.apex]));
      for (unsigned int corner = 0; corner < corners.size(); ++corner)
        if (((coefficient_at(medium, own.cell, corner) - at_apex) /
             trace(at_apex))
                .norm() > 0.3 ||
            std::abs(mesh.weight(mesh.vertex(corners[corner])) - weight) >
              0.13 * weight)
          return true;
      return false;
    }
  } // namespace


  Wedge
  wedge_of(const Medium<2> &medium, const Star::Cell &own)
  {
    const FlatMesh<2> &mesh    = medium.mesh();
    const Indices      corners = mesh.vertices_of(own.cell);
    const auto [first, second] = ray_ends(mesh.kind(own.cell), own.apex);
    const Point<2> &apex       = mesh.vertex(corners[own.apex]);
    return {coefficient_at(medium, own.cell, own.apex),
            mesh.vertex(corners[first]) - apex,
            mesh.vertex(corners[second]) - apex};
  }


  std::vector<Star>
  singular_stars(const Problem<2> &problem, const bool only_apexes)
  {
    const FlatMesh<2> &mesh = problem.mesh();
    std::vector<Star>  stars;
    std::vector<bool>  is_seen(4 * std::size_t(mesh.n_cells()));
    Star               star;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      for (unsigned int apex = 0; apex < mesh.vertices_of(cell).size(); ++apex)
        {
          // On the axis, the powers are those of a cone.
          if (is_seen[4 * std::size_t(cell) + apex] ||
              mesh.weight(mesh.vertex(mesh.vertices_of(cell)[apex])) == 0 ||
              (only_apexes &&
               problem.data().from_mesh.apex(mesh.origin(cell)) != apex))
            continue;
          const bool is_whole = walk_round(problem, {cell, apex}, star);
          for (const Star::Cell &own : star.cells)
            is_seen[4 * std::size_t(own.cell) + own.apex] = true;
          if (!is_whole || is_uniform(problem, star))
            continue;
          if (star.is_closed())
            turn_to_start(mesh, star);
          star.powers = singular_powers(fans_of(problem, star));
          if (!star.powers.empty())
            stars.emplace_back(star).is_too_wide =
              std::any_of(star.cells.begin(),
                          star.cells.end(),
                          [&problem](const Star::Cell &own) {
                            return changes_much(problem, own);
                          });
        }
    return stars;
  }


  Patches::Patches(const Problem<2> &problem)
  {
    if (!are_used(problem))
      return;
    stars = singular_stars(problem, true);
    numbers.assign(problem.mesh().n_owned_cells(), no_index);
    for (unsigned int star = 0; star < stars.size(); ++star)
      for (const Star::Cell &own : stars[star].cells)
        {
          numbers.at(own.cell) = sectors.size();
          sectors.push_back({own, star});
        }
  }
} // namespace saltus::internal
