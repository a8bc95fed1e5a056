#include "mesh/voxel_surface.h"

#include <Eigen/Core>

#include <cmath>

namespace saltus::internal
{
  namespace
  {
    using Offset = Eigen::Vector3i;

    /**
     * The slope at a face is a weighted mean over so many faces on each side.
     */
    constexpr std::size_t smoothing_reach = 10;

    /**
     * The outline between two materials in a slice of an image, as seen from
     * one face.
     */
    class Outline
    {
    public:
      Outline(const Image        &image,
              const Image::Index &voxel,
              const unsigned int  axis)
        : image(image)
        , start(static_cast<int>(voxel[0]),
                static_cast<int>(voxel[1]),
                static_cast<int>(voxel[2]))
        , normal(Offset::Unit(axis))
        , wraps(voxel[axis] + 1 == image.shape[axis])
        , inside(label(start))
        , outside(label(start + normal))
      {
      }

      /**
       * Returns the smoothed tangent in the slice that runs along the axis @p
       * along, in voxels.
       */
      Eigen::Vector3d
      tangent(const unsigned int along) const
      {
        // The face itself is in the middle of the steps.
        Steps steps;
        steps.fill(Offset::Zero());
        steps[middle] = Offset::Unit(along);
        walk(1, steps);
        walk(-1, steps);

        Eigen::Vector3d sum = steps[middle].cast<double>();
        for (const int way : {1, -1})
          for (int k = 1; k <= static_cast<int>(smoothing_reach) &&
                          !is_edge(steps, middle + way * (k - 1), way);
               ++k)
            sum += (1 - k / (smoothing_reach + 1.)) *
                   steps[middle + way * k].cast<double>();
        return sum;
      }

    private:
      static constexpr int middle = smoothing_reach + 1;
      using Steps                 = std::array<Offset, 2 * middle + 1>;

      int
      label(Offset place) const
      {
        for (unsigned int d = 0; d < 3; ++d)
          {
            const auto n = static_cast<int>(image.shape[d]);
            if (wraps)
              place[d] = (place[d] % n + n) % n;
            else if (place[d] < 0 || place[d] >= n)
              return -1;
          }
        return image
          .labels[place[0] +
                  image.shape[0] *
                    (place[1] + std::size_t(image.shape[1]) * place[2])];
      }

      /**
       * Follows the outline one @p way, until the image ends or another
       * material comes.
       */
      void
      walk(const int way, Steps &steps) const
      {
        Offset place = start, outwards = normal, ahead = way * steps[middle];
        for (int k = 1; k <= middle; ++k)
          {
            const int next       = label(place + ahead),
                      beside     = label(place + ahead + outwards);
            const Offset earlier = ahead;
            if (next == inside && beside == outside)
              place += ahead;
            else if (next == outside && beside == outside)
              {
                ahead    = -outwards;
                outwards = earlier;
              }
            else if (next == inside && beside == inside)
              {
                place += ahead + outwards;
                ahead    = outwards;
                outwards = -earlier;
              }
            else
              return;
            steps[middle + way * k] = way * ahead;
          }
      }

      /**
       * Returns whether the surface has an edge between step @p i and the next
       * along the @p way. Of two runs of steps on a smooth surface one is a
       * single step, and none turns back at once.
       */
      static bool
      is_edge(const Steps &steps, const int i, const int way)
      {
        const Offset &before = steps[i - way], &last = steps[i],
                     &next = steps[i + way], &after = steps[i + 2 * way];
        return last != next && ((before == last && next == after) ||
                                after == -last || before == -next);
      }

      const Image &image;
      const Offset start, normal;
      const bool   wraps;
      const int    inside, outside;
    };
  } // namespace


  double
  area_share(const Image        &image,
             const Image::Index &voxel,
             const unsigned int  axis)
  {
    const Outline outline(image, voxel, axis);
    double        square = 1;
    for (unsigned int along = 0; along < image.dimension; ++along)
      if (along != axis)
        {
          const Eigen::Vector3d tangent = outline.tangent(along);
          square += std::pow(
            tangent[axis] * image.voxel_size[axis] /
              (std::max(tangent[along], 0.5) * image.voxel_size[along]),
            2);
        }
    return 1 / std::sqrt(square);
  }


  Image::Index
  voxel_at(const Image &image, const std::size_t number)
  {
    return {
      static_cast<unsigned int>(number % image.shape[0]),
      static_cast<unsigned int>(number / image.shape[0] % image.shape[1]),
      static_cast<unsigned int>(number / image.shape[0] / image.shape[1])};
  }


  std::array<double, 2>
  contact_areas(const Image                    &image,
                const std::array<long long, 2> &materials,
                const bool                      is_periodic)
  {
    const Coordinates &h      = image.voxel_size;
    const double       volume = h[0] * h[1] * (image.dimension == 3 ? h[2] : 1);
    std::array<double, 2> areas  = {};
    std::size_t           stride = 1;
    for (unsigned int d = 0; d < image.dimension; stride *= image.shape[d++])
      for (std::size_t low = 0; low < image.labels.size(); ++low)
        {
          const bool is_last = (low / stride + 1) % image.shape[d] == 0;
          const long long
            first = image.materials[image.labels[low]],
            second =
              image.materials[image.labels[low + stride -
                                           (is_last ? stride * image.shape[d] :
                                                      0)]];
          if ((is_periodic || !is_last) &&
              std::minmax(first, second) ==
                std::minmax(materials[0], materials[1]))
            {
              areas[0] +=
                area_share(image, voxel_at(image, low), d) * volume / h[d];
              areas[1] += volume / h[d];
            }
        }
    return areas;
  }
} // namespace saltus::internal
