// Each law's properties and state variables, as its .mfront files lay them out.
#pragma once

#include "../kernel/OrthogonalSplits.hxx"
#include "../kernel/StrengthLaw.hxx"
#include "GenericInterface.hxx"

namespace orthogonal_splits::exporter {

// Hosts read a std::array as the plain array that it holds.
template <typename Symmetry, std::size_t more>
constexpr auto propertyNames() {
  constexpr std::size_t count = Symmetry::names.size();
  std::array<const char*, count + more> names{};
  for (std::size_t i = 0; i < count; ++i) names[i] = Symmetry::names[i];
  for (std::size_t i = 0; i < more; ++i) names[count + i] = Strengths::names[i];
  return names;
}

// Every law's state variables end with WholeStrain and LastStress, here from `at` on.
template <std::size_t N, bool planeStress>
Start startOf(const generic_interface::State& state, std::size_t at) {
  const double* variables = state.internalStateVariables;
  const double* whole = variables + (planeStress ? 1 : 0) + at;
  return {state.gradients, state.thermodynamicForces, whole, whole + N,
          planeStress ? variables[0] : 0};
}

template <typename Symmetry, Split split>
struct SplitLaw {
  static constexpr auto properties = propertyNames<Symmetry, 2>();

  template <std::size_t N, bool planeStress>
  [[gnu::always_inline]] static SplitResponse<N> respond(generic_interface::Data& data,
                                                         const double* strain, Operator wanted) {
    return integrate<Symmetry, split, N, planeStress>(data.end.materialProperties,
                                                      startOf<N, planeStress>(data.start, N + 2),
                                                      strain, wanted, data.tangent);
  }

  // The state variables that follow AxialStrain.
  template <std::size_t N>
  static void store(const SplitResponse<N>& response, const double* old, double* variables) {
    variables[N + 1] = std::max(old[N + 1], response.drivingEnergy);
    variables[0] = response.drivingEnergy;
    response.drivingStress.store(variables + 1);
    response.wholeStrain.store(variables + N + 2);
    response.stress.store(variables + 2 * N + 2);
  }
};

template <typename Symmetry>
struct StrengthLaw {
  static constexpr auto properties = propertyNames<Symmetry, Strengths::count<Symmetry>>();

  // Where the state variables that follow AxialStrain begin.
  template <std::size_t N>
  struct At {
    enum : std::size_t {
      driving,
      history,
      cohesive,
      free,
      mechanism,
      crack,
      slip = crack + N,
      antiplane = slip + N,
      matrixSlip = antiplane + 2,
      beddingSlip,
      whole,
      lastStress = whole + N
    };
  };

  template <std::size_t N, bool planeStress>
  [[gnu::always_inline]] static StrengthResponse<N> respond(generic_interface::Data& data,
                                                            const double* strain, Operator wanted) {
    using at = At<N>;
    const double* old = data.start.internalStateVariables + (planeStress ? 1 : 0);
    // In 2D the antiplane slips follow the four other components, and so complete the tensor.
    const Memory memory = {Kelvin<6>::load(old + at::slip), old[at::matrixSlip],
                           old[at::beddingSlip], old[at::history], old[at::mechanism]};
    return integrateStrength<Symmetry, N, planeStress>(
        data.end.materialProperties, startOf<N, planeStress>(data.start, at::whole),
        old + at::crack, memory, strain, wanted, data.tangent);
  }

  template <std::size_t N>
  static void store(const StrengthResponse<N>& response, const double*, double* variables) {
    using at = At<N>;
    const Memory& memory = response.memory;
    variables[at::driving] = response.drivingEnergy;
    variables[at::history] = memory.history;
    variables[at::cohesive] = response.cohesiveEnergy;
    variables[at::free] = response.storedEnergy;
    variables[at::mechanism] = memory.mechanism;
    response.crackStrain.store(variables + at::crack);
    resized<N + 2>(memory.slipStrain).store(variables + at::slip);
    variables[at::matrixSlip] = memory.matrixSlip;
    variables[at::beddingSlip] = memory.beddingSlip;
    response.wholeStrain.store(variables + at::whole);
    response.stress.store(variables + at::lastStress);
  }
};

}  // namespace orthogonal_splits::exporter
