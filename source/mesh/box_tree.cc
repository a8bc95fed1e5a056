#include "mesh/box_tree.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

namespace saltus
{
  struct BoxTree::Tree
  {
    using Bounds = boost::geometry::model::box<Coordinates>;
    using Entry  = std::pair<Bounds, unsigned int>;

    boost::geometry::index::rtree<Entry, boost::geometry::index::linear<16>>
      index;
  };


  BoxTree::Box
  BoxTree::around(const std::vector<Coordinates> &points, const double margin)
  {
    Box box = {points[0], points[0]};
    for (const Coordinates &x : points)
      for (unsigned int d = 0; d < 3; ++d)
        {
          box[0][d] = std::min(box[0][d], x[d] - margin);
          box[1][d] = std::max(box[1][d], x[d] + margin);
        }
    return box;
  }


  BoxTree::BoxTree(const std::vector<Box> &boxes)
  {
    std::vector<Tree::Entry> entries;
    entries.reserve(boxes.size());
    for (const Box &box : boxes)
      entries.emplace_back(Tree::Bounds(box[0], box[1]), entries.size());
    tree = std::make_unique<const Tree>(Tree{decltype(Tree::index)(entries)});
  }


  BoxTree::~BoxTree() = default;


  std::vector<unsigned int>
  BoxTree::meeting(const Box &box) const
  {
    std::vector<Tree::Entry> entries;
    tree->index.query(
      boost::geometry::index::intersects(Tree::Bounds(box[0], box[1])),
      std::back_inserter(entries));
    std::vector<unsigned int> found;
    found.reserve(entries.size());
    for (const Tree::Entry &entry : entries)
      found.push_back(entry.second);
    return found;
  }
} // namespace saltus
