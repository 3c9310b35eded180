// The entry point of the split laws, for the .mfront files and the exporter alike.
//
// Ziaei-Rad, Mollaali, Nagel, Kolditz and Yoshioka, "Orthogonal decomposition of anisotropic
// constitutive models for the phase field approach to fracture", JMPS 171 (2023) 105143.
#pragma once

#include "Operator.hxx"
#include "PlaneStress.hxx"

#if __FINITE_MATH_ONLY__
#pragma GCC warning "-ffast-math removes the kernel's checks for NaN"
#endif

namespace orthogonal_splits {

template <Split split, std::size_t N, bool planeStress>
void respond(const Elasticity& elasticity, double g, const double* strain, Response<N>& response,
             double* tangent) {
  if constexpr (planeStress) {
    evaluatePlaneStress<split>(elasticity, g, strain, response, tangent);
  } else {
    const Law<N> chosen = elasticity.planar ? law<split, N, N>() : law<split, 6, N>();
    chosen(elasticity, g, strain, response, tangent);
  }
}

// N is 6 in 3D, and 4 in plane strain, axisymmetry and plane stress. `properties` holds the elastic
// constants of the symmetry, then Damage and ResidualStiffness. The operator, if one is wanted,
// goes to the N x N numbers at `tangent`. The stress is homogeneous of degree one in the strain, so
// the tangent is a secant too.
//
// Safe to call from any thread. Throws a std::exception that names the input at fault.
template <typename Symmetry, Split split, std::size_t N, bool planeStress>
Response<N> integrate(const double* properties, const double* strain, Operator wanted,
                      double* tangent) {
  constexpr std::size_t count = Symmetry::names.size();
  const Elasticity& elasticity = cachedElasticity<Symmetry>(properties);
  const double g = degradation(properties[count], properties[count + 1]);
  if (!std::isfinite(dot(Kelvin<N>::load(strain), Kelvin<N>::load(strain)))) {
    throw std::domain_error("Strain has a component that is not a finite number");
  }
  Response<N> response;
  if (wanted == Operator::Elastic) {
    respond<Split::None, N, planeStress>(elasticity, 1, strain, response, tangent);
  }
  respond<split, N, planeStress>(elasticity, g, strain, response,
                                 wanted == Operator::Tangent ? tangent : nullptr);
  return response;
}

}  // namespace orthogonal_splits
