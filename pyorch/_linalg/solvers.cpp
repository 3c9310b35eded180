// The Python face of the compiled solvers. Their callers guarantee the shapes.
#include <stdexcept>

#include "bindings.hpp"
#include "envelope.hpp"
#include "level.hpp"
#include "product.hpp"
#include "sparse.hpp"
#include "triangular.hpp"

namespace pyorch {
namespace {

Rows rows(const Indices& starts, const Indices& columns, const In& values) {
  return {Size(starts.size()) - 1, starts.data(), columns.data(), values.data()};
}

void multiply_blocks(Indices starts, Indices columns, In values, In x, Out y,
                     std::optional<Indices> chosen) {
  const Rows a = rows(starts, columns, values);
  const auto size = values.ndim() == 3 ? values.shape(1) : 1;
  const auto product = size == 1   ? multiply<1>
                       : size == 2 ? multiply<2>
                       : size == 3 ? multiply<3>
                                   : multiply<6>;
  in_parallel(chosen ? Size(chosen->size()) : a.count, [&](Range range) {
    product(a, range, chosen ? chosen->data() : nullptr, x.data(), y.data());
  });
}

using IndicesOut = nb::ndarray<Index, nb::c_contig, nb::device::cpu>;
using Flags = nb::ndarray<const bool, nb::c_contig, nb::device::cpu>;

void find_cell_slots(Indices starts, Indices columns, Sizes nodes, IndicesOut slots) {
  const Rows a{Size(starts.size()) - 1, starts.data(), columns.data(), nullptr};
  in_parallel(nodes.shape(0), [&](Range cells) {
    find_slots(a, cells, nodes.shape(1), nodes.data(), slots.data());
  });
}

// A view of a sparse matrix of blocks (entries, m, n).
struct Blocks {
  Indices starts, columns;
  In values;
  operator Rows() const { return rows(starts, columns, values); }
};

void count_block_product(const Blocks& a, const Blocks& b, Size width, IndicesOut counts) {
  in_parallel(Rows(a).count,
              [&](Range range) { count_product(a, b, width, range, counts.data()); });
}

auto product_of(Size m, Size k, Size n) {
  if (n == 3 && k == 2) return m == 2 ? fill_product<2, 2, 3> : fill_product<3, 2, 3>;
  if (n == 6 && k == 3) return m == 3 ? fill_product<3, 3, 6> : fill_product<6, 3, 6>;
  if (m == n && k == n) return n == 3 ? fill_product<3, 3, 3> : fill_product<6, 6, 6>;
  throw std::invalid_argument("no product for blocks of these sizes");
}

void fill_block_product(const Blocks& a, const Blocks& b, Size width, Indices starts,
                        IndicesOut columns, Out values) {
  const auto fill = product_of(a.values.shape(1), a.values.shape(2), b.values.shape(2));
  in_parallel(Rows(a).count, [&](Range range) {
    std::vector<Index> places(width, -1);
    fill(a, b, range, starts.data(), places.data(), columns.data(), values.data());
  });
}

template <int B, int C>
void bind_level(nb::dict levels, nb::module_& m, const char* name) {
  using Own = Level<B, C>;
  levels[nb::make_tuple(B, C)] =
      nb::class_<Own>(m, name)
          .def("__init__",
               [](Own* self, const Blocks& a, Flags free) { new (self) Own(a, free.data()); })
          .def(
              "update", [](Own& self, In values) { self.update(values.data()); }, unlocked)
          .def(
              "inverses",
              [](Own& self) {
                return nb::ndarray<nb::numpy, double>(self.inverses.data(),
                                                      {self.inverses.size() / (B * B), B, B});
              },
              nb::rv_policy::reference_internal)
          .def(
              "connect", [](Own& self, const Blocks& p, const Blocks& r) { self.connect(p, r); },
              unlocked)
          .def(
              "descend",
              [](Own& self, In force, Out x, Out coarse) {
                self.descend(force.data(), x.data(), coarse.data());
              },
              "force"_a, out("x"), out("coarse_force"), unlocked)
          .def(
              "ascend",
              [](Own& self, In force, Out x, In coarse) {
                self.ascend(force.data(), x.data(), coarse.data());
              },
              "force"_a, out("x"), "correction"_a, unlocked);
}

// Holds views: the caller updates `values` and `scale` in place between solves.
class Relaxation {
 public:
  Relaxation(Indices starts, Indices columns, Indices diagonal, In values, In lower, In upper,
             In scale)
      : indices_{starts, columns, diagonal},
        arrays_{values, lower, upper, scale},
        problem_{rows(starts, columns, values), diagonal.data(), lower.data(), upper.data(),
                 scale.data()} {}

  double violation(In x, In gradient) const {
    return largest_violation(problem_, x.data(), gradient.data());
  }

  Size relax(Out x, Out gradient, double tolerance, Size allowed) const {
    return pyorch::relax(problem_, tolerance, allowed, x.data(), gradient.data());
  }

 private:
  Indices indices_[3];
  In arrays_[4];
  BoundedProblem problem_;
};

}  // namespace
}  // namespace pyorch

NB_MODULE(_solvers, m) {
  using namespace pyorch;
  nb::class_<TriangularFactor>(m, "TriangularFactor")
      .def("__init__",
           [](TriangularFactor* self, Sizes columns, Sizes row_starts, Sizes value_starts,
              Sizes rows) {
             new (self) TriangularFactor(Size(columns.size()) - 1, columns.data(),
                                         row_starts.data(), value_starts.data(), rows.data());
           })
      .def(
          "update", [](TriangularFactor& self, In values) { self.update(values.data()); }, unlocked)
      .def(
          "solve",
          [](TriangularFactor& self, Sizes places, In force, Out solution) {
            self.solve(places.data(), force.data(), solution.data());
          },
          "places"_a, "force"_a, out("solution"), unlocked);
  nb::class_<Relaxation>(m, "Relaxation")
      .def(nb::init<Indices, Indices, Indices, In, In, In, In>(), "starts"_a, "columns"_a,
           "diagonal"_a, out("values"), out("lower"), out("upper"), out("scale"))
      .def("violation", &Relaxation::violation, "x"_a, "gradient"_a)
      .def("relax", &Relaxation::relax, out("x"), out("gradient"), "tolerance"_a, "allowed"_a,
           unlocked);
  nb::class_<Blocks>(m, "Blocks").def(nb::init<Indices, Indices, In>());
  m.def("count_product", &count_block_product, "a"_a, "b"_a, "width"_a, out("counts"), unlocked);
  m.def("fill_product", &fill_block_product, "a"_a, "b"_a, "width"_a, "starts"_a, out("columns"),
        out("values"), unlocked);
  nb::class_<Envelope>(m, "Envelope")
      .def("__init__",
           [](Envelope* self, Indices starts, Indices columns, Indices nodes) {
             const Rows graph{Size(starts.size()) - 1, starts.data(), columns.data(), nullptr};
             new (self) Envelope(graph, Size(nodes.size()), nodes.data());
           })
      .def_ro("work", &Envelope::work);
  nb::class_<EnvelopeFactor>(m, "EnvelopeFactor")
      .def("__init__", [](EnvelopeFactor* self, const Envelope& shape,
                          Flags free) { new (self) EnvelopeFactor(shape, free.data()); })
      .def(
          "update", [](EnvelopeFactor& self, In values) { self.update(values.data()); }, unlocked)
      .def(
          "solve",
          [](EnvelopeFactor& self, In force, Out solution) {
            self.solve(force.data(), solution.data());
          },
          "force"_a, out("solution"), unlocked);
  nb::dict levels;
  bind_level<2, 3>(levels, m, "FinePlaneLevel");
  bind_level<3, 3>(levels, m, "CoarsePlaneLevel");
  bind_level<3, 6>(levels, m, "FineSolidLevel");
  bind_level<6, 6>(levels, m, "CoarseSolidLevel");
  m.attr("LEVELS") = levels;
  m.def("find_slots", &find_cell_slots, "starts"_a, "columns"_a, "nodes"_a, out("slots"), unlocked);
  m.def("multiply", &multiply_blocks, "starts"_a, "columns"_a, "values"_a, "x"_a, out("y"),
        "chosen"_a = nb::none(), unlocked);
}
