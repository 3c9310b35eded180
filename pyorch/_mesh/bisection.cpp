// Rivara's longest-edge bisection of triangles and tetrahedra. The callers guarantee the shapes.
#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <vector>

#include "../_linalg/bindings.hpp"

namespace pyorch {
namespace {

using OutIndices = nb::ndarray<Size, nb::c_contig, nb::device::cpu>;
using Simplex = std::array<Index, 4>;  // padded with −1
using Edge = std::pair<Index, Index>;  // the lower node first

class Bisection {
 public:
  // The first `cells` simplices fill the body. The rest lie on them, and are only carried along.
  Bisection(In points, Sizes simplices, Size cells, double size, double scatter)
      : dimension_(Size(points.shape(1))),
        cells_(cells),
        size_(size),
        scatter_(scatter),
        points_(points.data(), points.data() + points.size()),
        simplices_(simplices.shape(0)),
        origins_(simplices.shape(0)),
        around_(points.shape(0)) {
    for (Index simplex = 0; simplex < Index(simplices_.size()); ++simplex) {
      origins_[simplex] = simplex;
      for (int corner = 0; corner < 4; ++corner) {
        const Index node = simplices_[simplex][corner] = simplices.data()[4 * simplex + corner];
        if (node >= 0) around_[node].push_back(simplex);
      }
    }
  }

  // Cuts each of these cells, and as many others as it takes to leave no hanging node.
  void cut(Sizes cells) {
    std::vector<Edge> pending;
    for (Size row = Size(cells.size()); row--;) pending.push_back(longest(cells.data()[row]));
    while (!pending.empty()) {
      const Edge edge = pending.back();
      const std::vector<Index> sharing = with(edge);
      const Size waiting = Size(pending.size());
      for (Index simplex : sharing)
        if (origins_[simplex] < cells_ && longest(simplex) != edge)
          pending.push_back(longest(simplex));
      if (Size(pending.size()) > waiting) continue;
      pending.pop_back();
      if (!sharing.empty()) halve(edge, sharing);
    }
  }

  Size node_count() const { return Size(around_.size()); }
  Size simplex_count() const { return Size(simplices_.size()); }

  void read(Out points, OutIndices simplices, OutIndices origins) const {
    std::copy(points_.begin(), points_.end(), points.data());
    std::copy(origins_.begin(), origins_.end(), origins.data());
    Size* next = simplices.data();
    for (const Simplex& simplex : simplices_) next = std::copy_n(simplex.begin(), 4, next);
  }

  // Fills in the rows of the new nodes, in `values` (nodes, columns).
  void interpolate(Out values) const {
    const Size columns = Size(values.shape(1));
    double* row = values.data() + (node_count() - Size(cuts_.size())) * columns;
    for (const Edge& edge : cuts_)
      for (Size column = 0; column < columns; ++column)
        *row++ = between(edge, values.data() + column, columns);
  }

 private:
  // Equal values stay exactly equal, so flat faces stay flat and broken nodes broken.
  double between(Edge edge, const double* values, Size stride) const {
    std::uint64_t hash = (std::uint64_t(edge.first) << 32 | std::uint64_t(edge.second));
    for (int round = 0; round < 3; ++round) hash = (hash ^ hash >> 31) * 0x9E3779B97F4A7C15;
    const double share = 0.5 + scatter_ * (std::ldexp(double(hash >> 32), -31) - 1);
    const double first = values[edge.first * stride];
    return first + share * (values[edge.second * stride] - first);
  }

  // Lengths are rounded, so that equal edges are told apart by their nodes in any units.
  Edge longest(Index cell) const {
    const Simplex& nodes = simplices_[cell];
    std::tuple<float, Edge> best{-1, {}};
    for (Size i = 0; i <= dimension_; ++i)
      for (Size j = 0; j < i; ++j) {
        double square = 0;
        for (Size axis = 0; axis < dimension_; ++axis) {
          const double side =
              points_[nodes[i] * dimension_ + axis] - points_[nodes[j] * dimension_ + axis];
          square += side * side;
        }
        best = std::max(best, {float(square / (size_ * size_)), std::minmax(nodes[i], nodes[j])});
      }
    return std::get<Edge>(best);
  }

  std::vector<Index> with(Edge edge) const {
    std::vector<Index> found;
    for (Index simplex : around_[edge.first])
      if (std::count(simplices_[simplex].begin(), simplices_[simplex].end(), edge.second))
        found.push_back(simplex);
    return found;
  }

  void halve(Edge edge, const std::vector<Index>& sharing) {
    const Index middle = Index(node_count());
    for (Size axis = 0; axis < dimension_; ++axis)
      points_.push_back(between(edge, points_.data() + axis, dimension_));
    cuts_.push_back(edge);
    around_.emplace_back();
    for (Index simplex : sharing) {
      const Index twin = Index(simplices_.size());
      Simplex other = simplices_[simplex];
      std::replace(other.begin(), other.end(), edge.first, middle);
      std::replace(simplices_[simplex].begin(), simplices_[simplex].end(), edge.second, middle);
      simplices_.push_back(other);
      origins_.push_back(origins_[simplex]);
      std::vector<Index>& left = around_[edge.second];
      left.erase(std::find(left.begin(), left.end(), simplex));
      around_[middle].push_back(simplex);
      for (Index node : other)
        if (node >= 0) around_[node].push_back(twin);
    }
  }

  Size dimension_, cells_;
  double size_, scatter_;
  std::vector<double> points_;
  std::vector<Simplex> simplices_;
  std::vector<Index> origins_;
  std::vector<std::vector<Index>> around_;  // the simplices at each node
  std::vector<Edge> cuts_;                  // the edge of each new node
};

}  // namespace
}  // namespace pyorch

NB_MODULE(_bisection, m) {
  using namespace pyorch;
  nb::class_<Bisection>(m, "Bisection")
      .def(nb::init<In, Sizes, Size, double, double>(), "points"_a, "simplices"_a, "cells"_a,
           "size"_a, "scatter"_a)
      .def("cut", &Bisection::cut, "cells"_a, unlocked)
      .def_prop_ro("node_count", &Bisection::node_count)
      .def_prop_ro("simplex_count", &Bisection::simplex_count)
      .def("read", &Bisection::read, out("points"), out("simplices"), out("origins"))
      .def("interpolate", &Bisection::interpolate, out("values"));
}
