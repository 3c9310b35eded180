// The Python face of the compiled solvers. Their callers guarantee the shapes.
#include "bindings.hpp"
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
  const auto product = size == 1 ? multiply<1> : size == 2 ? multiply<2> : multiply<3>;
  in_parallel(chosen ? Size(chosen->size()) : a.count, [&](Range range) {
    product(a, range, chosen ? chosen->data() : nullptr, x.data(), y.data());
  });
}

// Holds views: the caller updates `values` and `scale` in place between solves.
class BoundedQuadratic {
 public:
  BoundedQuadratic(Indices starts, Indices columns, Indices diagonal, In values, In lower, In upper,
                   In scale)
      : indices_{starts, columns, diagonal},
        arrays_{values, lower, upper, scale},
        problem_{rows(starts, columns, values), diagonal.data(), lower.data(), upper.data(),
                 scale.data()} {}

  double violation(In x, In gradient) const {
    return largest_violation(problem_, x.data(), gradient.data());
  }

  bool minimise(Out x, Out gradient, double tolerance, Size max_sweeps) const {
    return relax(problem_, tolerance, max_sweeps, x.data(), gradient.data());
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
  nb::class_<BoundedQuadratic>(m, "BoundedQuadratic")
      .def(nb::init<Indices, Indices, Indices, In, In, In, In>(), "starts"_a, "columns"_a,
           "diagonal"_a, out("values"), out("lower"), out("upper"), out("scale"))
      .def("violation", &BoundedQuadratic::violation, "x"_a, "gradient"_a)
      .def("minimise", &BoundedQuadratic::minimise, out("x"), out("gradient"), "tolerance"_a,
           "max_sweeps"_a, unlocked);
  m.def("multiply", &multiply_blocks, "starts"_a, "columns"_a, "values"_a, "x"_a, out("y"),
        "chosen"_a = nb::none(), unlocked);
}
