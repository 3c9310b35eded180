// The strain at which a split law gives a stress.
#pragma once

#include <optional>

#include "InitialStrain.hxx"
#include "Law.hxx"

namespace orthogonal_splits {

// `law(g, strain, response, tangent)` is the law under one hypothesis.
//
// The strain minimises ψ(ε) − σ:ε, which is convex. Newton's method comes down to g by stages,
// since a small g makes a narrow, curved valley. In plane stress the result holds ε_zz too.
template <std::size_t N, typename LawAt>
class InverseLaw {
 public:
  InverseLaw(const LawAt& law, const Elasticity& elasticity, const Kelvin<N>& stress)
      : law_(law), stress_(stress) {
    for (std::size_t i = 0; i < 6; ++i) modulus_ = std::max(modulus_, elasticity.stiffness[i][i]);
  }

  // Nothing if no strain was found.
  std::optional<Kelvin<N>> strainAt(double g) {
    for (double stage = 1; stage > g; stage /= 10) minimise(stage);
    if (!minimise(g)) return std::nullopt;
    return strain_ + kelvin<N>(0, 0, response_.axialStrain, 0);
  }

 private:
  static constexpr int maxIterations = 100, maxHalvings = 50;
  static constexpr double tolerance = 1e-14;  // of the undamaged stress, whose rounding limits it

  Kelvin<N> excess(double g, const Kelvin<N>& strain) {
    double components[N];
    strain.store(components);
    law_(g, components, response_, tangent_);
    return response_.stress - stress_;
  }

  bool minimise(double g) {
    Kelvin<N> residual = excess(g, strain_);
    for (int iteration = 0; iteration < maxIterations; ++iteration) {
      if (maxNorm(residual) <= tolerance * modulus_ * maxNorm(strain_)) return true;
      Matrix<6> tangent{};
      for (std::size_t i = 0; i < N; ++i) std::copy_n(tangent_ + N * i, N, tangent[i].begin());
      const Kelvin<N> step = solveFor(tangent, -1 * residual);
      const double initialSlope = dot(residual, step);
      double low = 0, high = 1, fraction = 1;
      for (int halving = 1;; ++halving) {
        residual = excess(g, strain_ + fraction * step);
        const double slope = dot(residual, step);
        (slope < 0 ? low : high) = fraction;
        if (std::abs(slope) <= -initialSlope / 10 || low == high || halving == maxHalvings) break;
        fraction = (low + high) / 2;
      }
      strain_ = strain_ + fraction * step;
    }
    return false;
  }

  const LawAt& law_;
  double modulus_ = 0;
  Kelvin<N> stress_, strain_{};
  Response<N> response_;
  double tangent_[N * N];
};

}  // namespace orthogonal_splits
