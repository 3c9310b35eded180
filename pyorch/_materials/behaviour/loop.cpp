// The embedded driver's loop: calls a generic-interface behaviour at every point.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstdint>

#include "GenericInterface.hxx"

namespace nb = nanobind;

namespace {

using Column = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Table = nb::ndarray<double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

// For each input, one value for all points or a value for each.
using Inputs = std::vector<Column>;

// The first point that failed, and the behaviour's message.
using Failure = std::optional<std::pair<std::size_t, std::string>>;

[[maybe_unused]] constexpr std::size_t fewestPointsToShare = 2048;
[[maybe_unused]] constexpr std::size_t pointsInChunk = 512;
constexpr double harmlessFactor = 0.99;    // as in the code that mfront generates
constexpr double unspecifiedFactor = 0.5;  // for a behaviour that only calls its result unreliable

struct States {
  Table strain, stress, variables;
  Column storedEnergy, dissipatedEnergy;
};

// One thread's contiguous copy of the inputs, of which only the varying ones are refreshed.
class InputRow {
 public:
  explicit InputRow(const Inputs& inputs) {
    values_.reserve(inputs.size() + 16);  // keeps other threads' rows off its last cache line
    for (const Column& input : inputs) {
      if (input.size() > 1) varying_.emplace_back(values_.size(), input.data());
      values_.push_back(input.data()[0]);
    }
  }

  const double* at(std::size_t point) {
    for (const auto& [index, column] : varying_) values_[index] = column[point];
    return values_.data();
  }

 private:
  std::vector<double> values_;
  std::vector<std::pair<std::size_t, const double*>> varying_;
};

// One thread's view of the states, which it points at one point after another.
class Cursor {
 public:
  Cursor(const States& states, const Inputs& external)
      : strain_(states.strain.data()),
        stress_(states.stress.data()),
        variables_(states.variables.data()),
        storedEnergy_(states.storedEnergy.data()),
        dissipatedEnergy_(states.dissipatedEnergy.data()),
        size_(states.strain.shape(1)),
        variableCount_(states.variables.shape(1)),
        external_(external) {}

  generic_interface::State at(std::size_t point, const double* properties) {
    return {strain_ + size_ * point,
            stress_ + size_ * point,
            &massDensity_,
            properties,
            variables_ + variableCount_ * point,
            storedEnergy_ + point,
            dissipatedEnergy_ + point,
            external_.at(point)};
  }

 private:
  double *strain_, *stress_, *variables_, *storedEnergy_, *dissipatedEnergy_;
  std::size_t size_, variableCount_;
  InputRow external_;
  double massDensity_ = 0;
};

// Also returns the least share of the time step that a point asked for.
std::pair<double, Failure> integrate(std::uintptr_t function, double request, double timeStep,
                                     const States& start, const States& end,
                                     const Inputs& properties, const Inputs& startExternal,
                                     const Inputs& endExternal, const Table& tangent) {
  const auto behaviour = reinterpret_cast<generic_interface::Behaviour>(function);
  const std::size_t count = tangent.shape(0), tangentSize = tangent.shape(1);
  double* const tangents = tangent.data();
  Failure failure;
  double leastFactor = 1;
  if (count == 0) return {leastFactor, failure};
  nb::gil_scoped_release release;
#pragma omp parallel if (count >= fewestPointsToShare) reduction(min : leastFactor)
  {
    InputRow propertyRow(properties);
    Cursor startCursor(start, startExternal), endCursor(end, endExternal);
    char message[generic_interface::errorMessageSize] = "";
    double timeStepFactor = 1, speedOfSound = 0, requestOnly[3] = {};
    generic_interface::Data data{message,       timeStep, nullptr, &timeStepFactor,
                                 &speedOfSound, {},       {}};
    bool failed = false;
    // Points near a crack cost more than the rest, so the chunks are dealt out in turn.
#pragma omp for schedule(static, pointsInChunk)
    for (std::size_t point = 0; point < count; ++point) {
      if (failed) continue;
      const double* row = propertyRow.at(point);
      data.start = startCursor.at(point, row);
      data.end = endCursor.at(point, row);
      data.tangent = request == 0 ? requestOnly : tangents + tangentSize * point;
      data.tangent[0] = request;
      timeStepFactor = 1;
      const int status = behaviour(&data);
      if (timeStepFactor < harmlessFactor) {
        leastFactor = std::min(leastFactor, timeStepFactor);
      } else if (status == 0) {
        leastFactor = std::min(leastFactor, unspecifiedFactor);
      }
      failed = status < 0;
      if (failed) {
#pragma omp critical
        if (!failure || point < failure->first) failure.emplace(point, message);
      }
    }
  }
  return {leastFactor, failure};
}

}  // namespace

NB_MODULE(_loop, module) {
  nb::class_<States>(module, "States")
      .def(nb::init<Table, Table, Table, Column, Column>(), nb::arg().noconvert(),
           nb::arg().noconvert(), nb::arg().noconvert(), nb::arg().noconvert(),
           nb::arg().noconvert());
  module.def("integrate", &integrate);
}
