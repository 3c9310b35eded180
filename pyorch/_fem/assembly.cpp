// The Python face of the compiled loops. Their callers in this package guarantee the shapes.
#include <optional>
#include <stdexcept>
#include <vector>

#include "../_linalg/bindings.hpp"
#include "geometry.hpp"
#include "mass.hpp"
#include "solid.hpp"

namespace pyorch {
namespace {

void map_block(In points, Sizes nodes, In slopes, Out gradients, Out volumes) {
  const MappedCells cells{Size(slopes.shape(0)), Size(slopes.shape(1)), points.data(), nodes.data(),
                          slopes.data()};
  if (points.shape(1) != slopes.shape(2)) throw std::invalid_argument("these are no bulk cells");
  const auto map = points.shape(1) == 2 ? map_cells<2> : map_cells<3>;
  in_parallel(nodes.shape(0),
              [&](Range range) { map(cells, range, gradients.data(), volumes.data()); });
}

class SolidBlock {
 public:
  SolidBlock(Size node_count, Indices nodes, Indices slots, In gradients, In weights, In axes,
             std::optional<In> hoop)
      : node_count_(node_count),
        nodes_(nodes),
        slots_(slots),
        gradients_(gradients),
        weights_(weights),
        axes_(axes),
        hoop_(hoop),
        cells_{Size(nodes.shape(0)),
               int(weights.shape(1)),
               nodes.data(),
               slots.data(),
               gradients.data(),
               weights.data(),
               hoop ? hoop->data() : nullptr,
               axes.data(),
               axes.ndim() == 3 ? Size(axes.shape(1) * axes.shape(2)) : 0} {}

  void strains(In displacement, Out strain) const {
    run(cells_.count, [&](auto solid, Range range) {
      solid.strains(cells_, range, displacement.data(), strain.data());
    });
  }

  void add_forces(In stress, Out force, Out sizes) const {
    run(node_count_, [&](auto solid, Range owned) {
      solid.add_forces(cells_, owned, stress.data(), force.data(), sizes.data());
    });
  }

  void update_stiffness(In tangent, In slack, Out blocks) {
    assembled_.resize(tangent.size());
    stale_.resize(cells_.count);
    const Tangents tangents{tangent.data(), assembled_.data(), stale_.data()};
    run(cells_.count,
        [&](auto solid, Range range) { solid.mark_stale(cells_, range, tangents, slack.data()); });
    run(node_count_,
        [&](auto solid, Range owned) { solid.add_stale(cells_, owned, tangents, blocks.data()); });
    run(cells_.count,
        [&](auto solid, Range range) { solid.remember_stale(cells_, range, tangents); });
  }

 private:
  template <typename Work>
  void run(Size count, Work work) const {
    const auto with = [&](auto solid) { in_parallel(count, [&](Range r) { work(solid, r); }); };
    const auto k = gradients_.shape(2), dimension = gradients_.shape(3);
    if (dimension == 2 && k == 3) return with(Solid<2, 3>{});
    if (dimension == 2 && k == 4) return with(Solid<2, 4>{});
    if (dimension == 3 && k == 4) return with(Solid<3, 4>{});
    if (dimension == 3 && k == 5) return with(Solid<3, 5>{});
    if (dimension == 3 && k == 6) return with(Solid<3, 6>{});
    if (dimension == 3 && k == 8) return with(Solid<3, 8>{});
    throw std::invalid_argument("no element has this many nodes");
  }

  Size node_count_;
  Indices nodes_, slots_;
  In gradients_, weights_, axes_;
  std::optional<In> hoop_;
  SolidCells cells_;
  std::vector<double> assembled_;
  std::vector<char> stale_;
};

class MassBlock {
 public:
  MassBlock(Indices nodes, Indices slots, In means)
      : nodes_(nodes),
        slots_(slots),
        means_(means),
        cells_{Size(nodes.shape(0)), nodes.data(), slots.data(), means.data(),
               means.ndim() == 3 ? Size(means.shape(1) * means.shape(2)) : 0} {}

  void mean_squares(In field, Out out) const {
    run(cells_.count, [&](auto mass, Range range) {
      mass.mean_squares(cells_, range, field.data(), out.data());
    });
  }

  void add(In weights, Out matrix, Out row_sums) const {
    run(Size(row_sums.size()), [&](auto mass, Range owned) {
      mass.add(cells_, owned, weights.data(), matrix.data(), row_sums.data());
    });
  }

 private:
  template <typename Work>
  void run(Size count, Work work) const {
    const auto with = [&](auto mass) { in_parallel(count, [&](Range r) { work(mass, r); }); };
    const auto k = nodes_.shape(1);
    if (k == 3) return with(Mass<3>{});
    if (k == 4) return with(Mass<4>{});
    if (k == 5) return with(Mass<5>{});
    if (k == 6) return with(Mass<6>{});
    if (k == 8) return with(Mass<8>{});
    throw std::invalid_argument("no element has this many nodes");
  }

  Indices nodes_, slots_;
  In means_;
  MassCells cells_;
};

}  // namespace
}  // namespace pyorch

NB_MODULE(_assembly, m) {
  using namespace pyorch;
  m.def("map_cells", &map_block, "points"_a, "nodes"_a, "slopes"_a, out("gradients"),
        out("volumes"), unlocked);
  nb::class_<SolidBlock>(m, "SolidBlock")
      .def(nb::init<Size, Indices, Indices, In, In, In, std::optional<In>>(), "node_count"_a,
           "nodes"_a, "slots"_a, "gradients"_a, "weights"_a, "axes"_a, "hoop"_a.none())
      .def("strains", &SolidBlock::strains, "displacement"_a, out("strain"), unlocked)
      .def("add_forces", &SolidBlock::add_forces, "stress"_a, out("force"), out("sizes"), unlocked)
      .def("update_stiffness", &SolidBlock::update_stiffness, "tangent"_a, "slack"_a, out("blocks"),
           unlocked);
  nb::class_<MassBlock>(m, "MassBlock")
      .def(nb::init<Indices, Indices, In>(), "nodes"_a, "slots"_a, "means"_a)
      .def("mean_squares", &MassBlock::mean_squares, "field"_a, out("out"), unlocked)
      .def("add", &MassBlock::add, "weights"_a, out("matrix"), out("row_sums"), unlocked);
}
