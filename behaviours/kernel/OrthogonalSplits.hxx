// The kernel's one entry point, for the .mfront files and the exporter alike.
//
// Ziaei-Rad, Mollaali, Nagel, Kolditz and Yoshioka, "Orthogonal decomposition of anisotropic
// constitutive models for the phase field approach to fracture", JMPS 171 (2023) 105143.
#pragma once

#include "PlaneStress.hxx"

namespace orthogonal_splits {

// What a host may ask for. The stress is homogeneous of degree one in the strain, so the secant
// and the tangent operators are one and the same. The elastic one is that of the intact material.
enum class Operator { None, Elastic, Tangent };

// N is 6 in 3D, and 4 in plane strain, axisymmetry and plane stress. Safe to call from any thread.
template <typename Symmetry, Split split, std::size_t N, bool planeStress>
class Kernel {
 public:
  // `properties` holds the elastic constants of the symmetry, Damage and ResidualStiffness.
  // Throws a std::exception that names the property at fault.
  static void integrate(const double* properties, const double* strain, Operator wanted,
                        Response<N>& response) {
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__AVX2__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      return integrateWithAvx2(properties, strain, wanted, response);
    }
#endif
    integratePortably(properties, strain, wanted, response);
  }

 private:
#if defined(__x86_64__) && defined(__GNUC__)
  [[gnu::target("avx2,fma"),
    gnu::flatten]] static void integrateWithAvx2(const double* properties, const double* strain,
                                                 Operator wanted, Response<N>& response) {
    integratePortably(properties, strain, wanted, response);
  }
#endif

  static void integratePortably(const double* properties, const double* components, Operator wanted,
                                Response<N>& response) {
    constexpr std::size_t count = Symmetry::names.size();
    const Elasticity& elasticity = cachedElasticity<Symmetry>(properties);
    const double g = degradation(properties[count], properties[count + 1]);
    Vector<N> strain;
    std::copy_n(components, N, strain.begin());
    if (!std::isfinite(dot(strain, strain))) {
      throw std::domain_error("Strain has a component that is not a finite number");
    }
    respond<split>(elasticity, g, strain, wanted == Operator::Tangent, response);
    if (wanted == Operator::Elastic) {
      Response<N> intact;
      respond<Split::None>(elasticity, 1, Vector<N>{}, true, intact);
      response.tangent = intact.tangent;
    }
  }

  template <Split chosen>
  static void respond(const Elasticity& elasticity, double g, const Vector<N>& strain,
                      [[maybe_unused]] bool withTangent, Response<N>& response) {
    if constexpr (planeStress) {
      evaluatePlaneStress<chosen>(elasticity, g, strain, response);
    } else if (N == 4 && elasticity.planar) {
      evaluate<chosen, N>(elasticity, g, strain, withTangent, response);
    } else {
      evaluate<chosen, 6>(elasticity, g, strain, withTangent, response);
    }
  }
};

}  // namespace orthogonal_splits
