// The entry point of the split laws, for the .mfront files and the exporter alike.
//
// Ziaei-Rad, Mollaali, Nagel, Kolditz and Yoshioka, "Orthogonal decomposition of anisotropic
// constitutive models for the phase field approach to fracture", JMPS 171 (2023) 105143.
#pragma once

#include "InverseLaw.hxx"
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

// Below this, a tensile stress is lost in the rounding of the undamaged one.
inline constexpr double leastInvertibleDegradation = 1e-12;

// The whole strain of a point that carries this stress at its damage.
//
// Most of a broken point's stiffness is the residual one, which is no strength: it carries a
// tensile stress only if the host has strained it. A stress that cannot be carried is taken as that
// of the intact material, so the point gives up its tensile part.
template <Split split, std::size_t N, bool planeStress>
[[gnu::noinline, gnu::cold]] Kelvin<N> strainOfStress(const Elasticity& elasticity, double g,
                                                      double residual, const Kelvin<N>& stress,
                                                      bool strained) {
  const auto law = [&](double at, const double* strain, Response<N>& response, double* tangent) {
    respond<split, N, planeStress>(elasticity, at, strain, response, tangent);
  };
  using Inverse = InverseLaw<N, decltype(law)>;
  const Kelvin<N> carried = planeStress ? withAxial(stress, 0) : stress;
  const bool broken = g < 1 && g <= 2 * residual;
  if (g >= leastInvertibleDegradation && (strained || !broken)) {
    if (const auto strain = Inverse(law, elasticity, carried).strainAt(g)) return *strain;
  }
  return Inverse(law, elasticity, carried).strainAt(1).value();
}

template <std::size_t N>
struct SplitResponse : Response<N> {
  Kelvin<N> wholeStrain;
};

// N is 6 in 3D, and 4 in plane strain, axisymmetry and plane stress. `properties` holds the elastic
// constants of the symmetry, then Damage and ResidualStiffness. The operator, if one is wanted,
// goes to the N x N numbers at `tangent`. The stress is homogeneous of degree one in the whole
// strain, so the tangent is a secant too.
//
// Safe to call from any thread. Throws a std::exception that names the input at fault.
template <typename Symmetry, Split split, std::size_t N, bool planeStress>
[[gnu::always_inline]] inline SplitResponse<N> integrate(const double* properties,
                                                         const Start& start,
                                                         const double* hostStrain, Operator wanted,
                                                         double* tangent) {
  constexpr std::size_t count = Symmetry::names.size();
  const Elasticity& elasticity = cachedElasticity<Symmetry>(properties);
  const double g = degradation(properties[count], properties[count + 1]);
  const Kelvin<N> initial = initialStrain<N, planeStress>(start, [&](const Kelvin<N>& stress) {
    const bool strained = maxNorm(Kelvin<N>::load(start.strain)) > 0;
    return strainOfStress<split, N, planeStress>(elasticity, g, properties[count + 1], stress,
                                                 strained);
  });
  SplitResponse<N> response;
  response.wholeStrain = Kelvin<N>::load(hostStrain) + initial;
  if (!std::isfinite(dot(response.wholeStrain, response.wholeStrain))) {
    throw std::domain_error("Strain has a component that is not a finite number");
  }
  double strain[N];
  response.wholeStrain.store(strain);
  if (wanted == Operator::Elastic) {
    respond<Split::None, N, planeStress>(elasticity, 1, strain, response, tangent);
  }
  respond<split, N, planeStress>(elasticity, g, strain, response,
                                 wanted == Operator::Tangent ? tangent : nullptr);
  if constexpr (planeStress) {
    response.wholeStrain = withAxial(response.wholeStrain, response.axialStrain);
    response.axialStrain -= initial[2];
  }
  return response;
}

}  // namespace orthogonal_splits
