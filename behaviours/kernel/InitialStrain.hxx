// The stress that a host starts a point with, as a strain.
//
// The laws give the stress of a whole strain, which counts from the state without stress. A host
// counts its strain from wherever its run began. The initial strain is the difference.
#pragma once

#include <stdexcept>

#include "Kelvin.hxx"

namespace orthogonal_splits {

// The start of a step. Each pointer is to a tensor. Whatever takes one is inlined: passed through
// memory, it makes a point half as dear again.
struct Start {
  const double *strain, *stress;           // the host's
  const double *wholeStrain, *lastStress;  // the law's own, or zero if it has none yet
  double axialStrain;                      // the host's ε_zz, only in plane stress
};

// What a host's rotations and restart files may change of a stress, as a share of it.
inline constexpr double stressRounding = 1e-9;

template <std::size_t N>
Kelvin<N> withAxial(const Kelvin<N>& tensor, double zz) {
  return kelvin<N>(tensor[0], tensor[1], zz, tensor[3]);
}

// The ε with K ε = σ, in the first N rows and columns of K. A row of zeros gives zero.
template <std::size_t N>
Kelvin<N> solveFor(const Matrix<6>& stiffness, const Kelvin<N>& stress) {
  Matrix<6> block{};
  for (std::size_t i = 0; i < N; ++i) std::copy_n(stiffness[i].begin(), N, block[i].begin());
  return multiply<N>(inverse(block), stress);
}

// A host that hands back the law's last stress goes on from the law's last whole strain. Any other
// stress is the host's own, and `strainOf(stress)` gives the whole strain that goes with it.
template <std::size_t N, bool planeStress, typename StrainOf>
[[gnu::always_inline]] inline Kelvin<N> initialStrain(const Start& start,
                                                      const StrainOf& strainOf) {
  const Kelvin<N> stress = Kelvin<N>::load(start.stress);
  const Kelvin<N> change = stress - Kelvin<N>::load(start.lastStress);
  Kelvin<N> strain = Kelvin<N>::load(start.strain), whole = Kelvin<N>::load(start.wholeStrain);
  if constexpr (planeStress) strain = withAxial(strain, start.axialStrain);
  const double squaredRounding = stressRounding * stressRounding * dot(stress, stress);
  if (!std::isfinite(squaredRounding)) {
    throw std::domain_error("Stress has a component that is not a finite number");
  }
  if (dot(change, change) > squaredRounding) {
    if (planeStress && stress[2] * stress[2] > squaredRounding) {
      throw std::domain_error("the initial Stress has a zz component, but this is plane stress");
    }
    whole = strainOf(stress);
  }
  return whole - strain;
}

}  // namespace orthogonal_splits
